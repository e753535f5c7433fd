// Reading and compiling our own code takes longer than most studies. Node 22 can keep V8's compiled code, but Node 20
// cannot, and neither keeps the functions that are compiled only when first called. So that is done here.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

import { cacheFolder } from './cache.ts';

// An import would load every part of these, which takes a twentieth of a short run's time.
const load = createRequire(import.meta.url);
const { createHash, randomUUID }: typeof import('node:crypto') = load('node:crypto');
const { mkdirSync, readFileSync, renameSync, writeFileSync }: typeof import('node:fs') = load('node:fs');

const DIGEST_BYTES = 20;

const digestOf = (text: string, data: Uint8Array | string = ''): Buffer =>
  createHash('sha1').update(text).update(data).digest();

/** A cache that cannot be read or written only costs time. */
function quietly<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** Runs a script that the build has made, in ASCII: a line with its hash, and then one function. */
export function runCached(url: URL): void {
  const filename = fileURLToPath(url);
  const source = readFileSync(filename, 'latin1');
  const build = `${source.slice(0, source.indexOf('\n'))} ${process.version} ${process.arch}`;
  const name = digestOf(filename, process.execArgv.join(' ')).toString('hex');
  const file = process.env.NODE_DISABLE_COMPILE_CACHE ? undefined : quietly(() => cacheFolder('code', name));
  const kept = file === undefined ? undefined : quietly(() => readFileSync(file));
  const data = kept?.subarray(DIGEST_BYTES);
  // V8 does not check the data, and crashes on what is damaged.
  const cachedData = kept?.subarray(0, DIGEST_BYTES).equals(digestOf(build, data)) ? data : undefined;
  const script = new Script(source, { filename, cachedData });

  function keep(place: string): void {
    const [made, draft] = [script.createCachedData(), `${place}.${randomUUID()}`];
    mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
    writeFileSync(draft, Buffer.concat([digestOf(build, made), made]));
    renameSync(draft, place);
  }
  if (file !== undefined && (!cachedData || script.cachedDataRejected))
    process.once('exit', (status) => status === 0 && quietly(() => keep(file)));
  script.runInThisContext()(load, url.href);
}
