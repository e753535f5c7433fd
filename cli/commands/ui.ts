import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '../../core/errors.ts';
import { LIMITS } from '../../core/schema/limits.ts';
import { decode } from '../../core/study/files/decode.ts';
import { filesIn, readBytes } from '../../core/study/files/read.ts';
import { type Draft, fragmentOf, RESULT_NAME } from '../../core/study/link.ts';
import { readStudy } from '../../core/study/read.ts';
import { toBase64 } from '../../core/wasm/base64.ts';
import { serveApp } from '../app-server.ts';
import { checkFlags } from '../flags.ts';
import { interruption } from '../interrupt.ts';
import { EXIT, print, type Reply } from '../output.ts';

/** Characters. A longer link is too much for a terminal, or for the command that opens a browser. */
const LONGEST_LINK = 1800;

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

/** A run's result, or what its finished work shows. Nothing is written to the run. */
async function resultAt(address: string): Promise<object> {
  const [{ openRun, storeAt }, { resultSoFar }, { readResult }] = await Promise.all([
    import('../../core/operations/open.ts'),
    import('../../core/operations/report.ts'),
    import('../../core/run/stored/result-file.ts'),
  ]);
  return (await readResult(await storeAt(address, {}))) ?? resultSoFar(await openRun(address, {}));
}

async function resultIn(file: string): Promise<object | undefined> {
  if (!/\.json$/i.test(file)) return undefined;
  const { text } = decode(await readBytes(file, LIMITS.logBytes), file);
  try {
    const json = JSON.parse(text);
    return json.formatVersion && json.points ? json : undefined;
  } catch {
    return undefined;
  }
}

/** What the link is to hold, of a run, a result or a study. */
async function contentOf(named: string): Promise<Draft> {
  const isRun = named.startsWith('s3://') || statSync(named, { throwIfNoEntry: false })?.isDirectory();
  const result = await (isRun ? resultAt(named) : resultIn(named));
  if (!result) return draftOf(named);
  return { name: RESULT_NAME, text: JSON.stringify({ ...result, replicates: undefined }), files: {} };
}

/** The study with the data files that it names. A mistake in it is left for the app to show in place. */
async function draftOf(file: string): Promise<Draft> {
  const { text } = decode(await readBytes(file, LIMITS.studyBytes), file);
  const files = new Map<string, string>();
  const folder = filesIn(dirname(file));
  await readStudy(text, file, {
    async read(path) {
      const bytes = await folder.read(path);
      files.set(path, toBase64(bytes));
      return bytes;
    },
    bundle: () => Promise.reject(new InputError('The app runs no module.')),
  }).catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));
  return { name: basename(file), text, files: Object.fromEntries(files) };
}

/** A page in a private folder that leads on to the link. */
function signpostTo(link: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'queuecurve-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, 'open.html');
  writeFileSync(
    file,
    `<!doctype html><meta http-equiv="refresh" content="0;url=${link}"><a href="${link}">Open the study</a>\n`,
  );
  return pathToFileURL(file).href;
}

function openInBrowser(address: string): void {
  const [program, ...words] = OPENERS[process.platform] ?? ['xdg-open'];
  // Where there is no browser to start, the address has been printed.
  spawn(program, [...words, address], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

export async function ui(file: string | undefined, given: object): Promise<Reply> {
  const { port, open } = checkFlags(given);
  // The study travels in the link, so the server hands out nothing of the user's.
  const fragment = file === undefined ? '' : await fragmentOf(await contentOf(file));
  const server = await serveApp(port);
  const url = server.url + fragment;
  const isLong = url.length > LONGEST_LINK;
  const address = isLong ? signpostTo(url) : url;
  const stopped = once(
    interruption(() => process.exit(EXIT.done)),
    'abort',
  );
  await print({
    json: { formatVersion: 1, url },
    text: () =>
      isLong ? `The app is at ${server.url}\nTo see your file in it, open ${address}` : `The app is at ${url}`,
    messages: ['Ctrl-C stops serving it.'],
  });
  if (open) openInBrowser(address);
  await stopped;
  server.close();
  process.exit(EXIT.done);
}
