import { capitalised, labelOf } from '../../core/report/labels.ts';
import { LIMITS } from '../../core/schema/limits.ts';
import type { Draft } from '../../core/study/link.ts';
import { toBase64 } from '../../core/wasm/base64.ts';
import { baseName, inFormWords, namedFiles } from '../document/draft.ts';
import type { Opened } from '../protocol.ts';
import { EngineLink, Refusal } from './engine-link.ts';
import type { Message } from './message.tsx';
import { download, newWork, stemOf, type Work } from './storage.ts';

export interface Receiver {
  /** The study that is open, and how to give it new data files. */
  open?: { draft: Draft; change(draft: Draft): void };
  /** Stores a new study and shows it. */
  receive(work: Work): void;
  tell(message: Message | undefined): void;
}

const isStudy = ({ name }: File): boolean => /\.(ya?ml|json)$/i.test(name);

const isFab = ({ name }: File): boolean => baseName(name).toLowerCase() === 'part.txt';

const isNamedIn = (text: string, { name }: File): boolean =>
  namedFiles(text).some(([, path]) => baseName(path) === baseName(name));

async function bytesOf(file: File, limit: number): Promise<Uint8Array> {
  if (file.size > limit) throw new Error(`${file.name} is larger than the limit of ${limit / 1e6} MB.`);
  const bytes = await file
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`)));
  return new Uint8Array(bytes);
}

async function withFiles(draft: Draft, files: File[]): Promise<Draft> {
  const paths = namedFiles(draft.text).map(([, path]) => path);
  const entries = files
    .filter((file) => isNamedIn(draft.text, file))
    .map(async (file) => [
      paths.includes(file.name) ? file.name : baseName(file.name),
      toBase64(await bytesOf(file, LIMITS.dataBytes)),
    ]);
  const added: Draft['files'] = Object.fromEntries(await Promise.all(entries));
  const kept = Object.entries(draft.files).filter(([path]) => !Object.hasOwn(added, baseName(path)));
  return { ...draft, files: { ...Object.fromEntries(kept), ...added } };
}

async function read(main: File, files: File[], options: Record<string, string>): Promise<Opened> {
  // Fitting a log may take long, so it has an engine of its own.
  const engine = new EngineLink();
  try {
    if (!isFab(main))
      return await engine.call('open', baseName(main.name), await bytesOf(main, LIMITS.logBytes), options);
    const entries = files.map(
      async (file) => [baseName(file.name).toLowerCase(), await bytesOf(file, LIMITS.importBytes)] as const,
    );
    return await engine.call('openFab', new Map(await Promise.all(entries)));
  } finally {
    engine.close();
  }
}

async function unpacked(file: File): Promise<File[]> {
  if (!/\.zip$/i.test(file.name)) return [file];
  return (await import('../document/archive.ts')).unzipped(await bytesOf(file, LIMITS.logBytes), file.name);
}

/** Each study, model or log becomes a study of its own, in turn. A question about one holds up the rest. */
async function openEach(
  files: File[],
  receiver: Receiver,
  done: string[] = [],
  options: Record<string, string> = {},
): Promise<void> {
  const main = files.find(isFab) ?? files.find(isStudy) ?? files[0];
  const name = baseName(main.name);
  const carryOn = (rest: File[], opened: string[], given = {}) => openEach(rest, receiver, opened, given);
  try {
    receiver.tell({ lines: [`Reading ${name}…`] });
    const { text, title, verdict, notes = [], report, stored } = await read(main, files, options);
    const stem = isFab(main) ? 'fab' : stemOf(name);
    const draft = await withFiles(
      { name: isStudy(main) && !verdict && !stored ? name : `${stem}.yaml`, text, files: {} },
      files.filter((file) => file !== main),
    );
    receiver.receive({ ...newWork(draft), title, pinned: stored && { ...stored, text, files: {}, isStored: true } });
    const rest = isFab(main) ? [] : files.filter((file) => file !== main && !isNamedIn(text, file));
    if (rest.length > 0) return await carryOn(rest, [...done, verdict ? `${name}: ${inFormWords(verdict)}` : name]);
    const others =
      done.length > 0
        ? [`This is ${name}. Each of the others is a study of its own, listed on the first page:`, ...done]
        : [];
    const lines = [...(verdict ? [inFormWords(verdict)] : []), ...others];
    const save = (): void => download(`${stem}-fit.html`, report ?? '', 'text/html');
    const action = report === undefined ? undefined : { label: 'Save the fit’s report', perform: save };
    receiver.tell(lines.length > 0 ? { lines, details: notes.map(inFormWords), action } : undefined);
  } catch (error) {
    const option =
      error instanceof Refusal && error.problem.path?.length === 1 ? String(error.problem.path[0]) : undefined;
    const rest = files.filter((file) => file !== main);
    const label = option && capitalised(labelOf(option)) + (option === 'skipBadRows' ? ' (yes or no)' : '');
    receiver.tell({
      lines: [inFormWords((error as Error).message)],
      isFault: true,
      question:
        option && label
          ? { label, answer: (value) => void carryOn(files, done, { ...options, [option]: value }) }
          : undefined,
      action:
        rest.length > 0 && !isFab(main)
          ? { label: 'Go on to the next file', perform: () => void carryOn(rest, done) }
          : undefined,
    });
  }
}

/** Files that the open study names are its data. */
export async function openFiles(dropped: File[], receiver: Receiver): Promise<void> {
  const { open, tell } = receiver;
  try {
    const files = (await Promise.all(dropped.map(unpacked))).flat();
    const isData = (file: File): boolean => !!open && isNamedIn(open.draft.text, file);
    const data = files.some((file) => isStudy(file) && !isData(file)) ? [] : files.filter(isData);
    if (open && data.length > 0) {
      open.change(await withFiles(open.draft, data));
      tell({
        lines: [
          `The study now reads ${data.map(({ name }) => baseName(name)).join(' and ')} as you gave it. Undo takes that back.`,
        ],
      });
    }
    if (data.length < files.length)
      await openEach(
        files.filter((file) => !data.includes(file)),
        receiver,
      );
  } catch (error) {
    tell({ lines: [(error as Error).message], isFault: true });
  }
}
