// A study with its data files, as one ZIP file.
import { strToU8, unzipSync, zipSync } from 'fflate';
import { InputError } from '../../core/errors.ts';
import { LIMITS } from '../../core/schema/limits.ts';
import type { Draft } from '../../core/study/link.ts';
import { fromBase64 } from '../../core/wasm/base64.ts';
import { withValue } from './data.ts';
import { baseName, fileIn, namedFiles, withData } from './draft.ts';
import { dataOf } from './text.ts';

/** Unpacked, it runs as it is. A file that the study names outside its own folder is moved in beside it. */
export function zipped(draft: Draft, name: string): Uint8Array<ArrayBuffer> {
  let study = draft;
  const files = namedFiles(draft.text).flatMap(([place, written]) => {
    const content = fileIn(draft, written);
    const path = /^[/\\]|:|(^|[/\\])\.\.[/\\]/.test(written) ? baseName(written) : written.replaceAll('\\', '/');
    if (path !== written) study = withData(study, withValue(dataOf(study.text), place, path));
    return content === undefined ? [] : [[path, fromBase64(content)] as const];
  });
  return new Uint8Array(zipSync({ [name]: strToU8(study.text), ...Object.fromEntries(files) }));
}

export function unzipped(bytes: Uint8Array, name: string): File[] {
  let total = 0;
  try {
    const entries = unzipSync(bytes, {
      filter(entry) {
        total += entry.originalSize;
        if (total > LIMITS.logBytes)
          throw new InputError(`${name} unpacks to more than the limit of ${LIMITS.logBytes / 1e6} MB.`);
        return !/\/$|(^|\/)(\.|__MACOSX)/.test(entry.name);
      },
    });
    return Object.entries(entries).map(([path, content]) => new File([new Uint8Array(content)], path));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${name} is not a ZIP file that can be read.`);
  }
}
