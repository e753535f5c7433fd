import { LIMITS } from '../../core/schema/limits.ts';
import type { Draft } from '../../core/study/link.ts';
import { toBase64 } from '../../core/wasm/base64.ts';
import type { Opened } from '../protocol.ts';
import { EngineLink, Refusal } from './engine-link.ts';
import type { Message } from './message.tsx';
import { download, stemOf } from './storage.ts';

interface Receiver {
  receive(draft: Draft, isNew: boolean): void;
  tell(message: Message | undefined): void;
}

const isStudy = ({ name }: File): boolean => /\.(ya?ml|json)$/i.test(name);

const isFab = ({ name }: File): boolean => name.toLowerCase() === 'part.txt';

/** A study names a file after `file:`, perhaps in a folder. */
function isNamedIn(text: string, { name }: File): boolean {
  const named = [...text.matchAll(/\bfile["']?\s*:\s*["']?([^"',}\n#]+)/gi)];
  return named.some(([, path]) => path.trim().split(/[/\\]/).at(-1) === name);
}

async function bytesOf(file: File, limit: number): Promise<Uint8Array> {
  if (file.size > limit) throw new Error(`${file.name} is larger than the limit of ${limit / 1e6} MB.`);
  const bytes = await file
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`)));
  return new Uint8Array(bytes);
}

async function withData(draft: Draft, files: File[]): Promise<Draft> {
  const named = files.filter((file) => isNamedIn(draft.text, file));
  const entries = await Promise.all(
    named.map(async (file) => [file.name, toBase64(await bytesOf(file, LIMITS.dataBytes))]),
  );
  return { ...draft, files: { ...draft.files, ...Object.fromEntries(entries) } };
}

async function read(engine: EngineLink, main: File, files: File[], options: Record<string, string>): Promise<Opened> {
  if (!isFab(main))
    return engine.call(
      'open',
      main.name,
      await bytesOf(main, isStudy(main) ? LIMITS.savedStudyBytes : LIMITS.logBytes),
      options,
    );
  const entries = files.map(
    async (file) => [file.name.toLowerCase(), await bytesOf(file, LIMITS.importBytes)] as const,
  );
  return engine.call('openFab', new Map(await Promise.all(entries)));
}

/** Files that the open study names are its data. Any other becomes a new study. */
export async function openFiles(
  files: File[],
  open: Draft | undefined,
  receiver: Receiver,
  options: Record<string, string> = {},
): Promise<void> {
  const { receive, tell } = receiver;
  const main = files.find(isStudy) ?? files.find(isFab) ?? files.find((file) => !open || !isNamedIn(open.text, file));
  // Fitting a log may take long, so it has an engine of its own.
  const engine = main && new EngineLink();
  try {
    if (!main || !engine) {
      if (open && files.length > 0) receive(await withData(open, files), false);
      return;
    }
    tell({ lines: [`Reading ${main.name}…`] });
    const { text, verdict, notes, report } = await read(engine, main, files, options);
    const stem = isFab(main) ? 'fab' : stemOf(main.name);
    tell(undefined);
    receive(await withData({ name: isStudy(main) ? main.name : `${stem}.yaml`, text, files: {} }, files), true);
    const action =
      report === undefined
        ? undefined
        : { label: 'Save the fit’s report', perform: () => download(`${stem}-fit.html`, report, 'text/html') };
    if (verdict) tell({ lines: [verdict], details: notes, action });
  } catch (error) {
    const option = error instanceof Refusal ? error.problem.option : undefined;
    const answer = (value: string): void =>
      void openFiles(files, open, receiver, { ...options, [option ?? '']: value });
    tell({
      lines: [(error as Error).message],
      isFault: true,
      question:
        option === undefined
          ? undefined
          : { label: option === 'skipBadRows' ? 'Skip bad rows (yes or no)' : `--${option}`, answer },
    });
  } finally {
    engine?.close();
  }
}
