// The user's studies, in the browser's own storage. Each has a key of its own.
import * as z from 'zod/mini';
import type { Result } from '../../core/run/result.ts';
import { type Draft, draftSchema } from '../../core/study/link.ts';

const PREFIX = 'queuecurve.study.';

/** An earlier state of the draft. Its files are left out where they are the draft's own. */
const version = { text: z.string(), files: z.optional(draftSchema.shape.files) };

const workSchema = z.object({
  formatVersion: z.literal(1),
  id: z.string(),
  created: z.optional(z.number()),
  changed: z.number(),
  draft: draftSchema,
  /** The last draft that was a valid study. */
  valid: z.optional(z.object(version)),
  /** For the list of studies. */
  title: z.optional(z.string()),
  answer: z.optional(z.string()),
  /** By slider, the values from which it was first moved. */
  origins: z.optional(z.record(z.string(), z.array(z.string()))),
  pinned: z.optional(
    z.object({
      ...version,
      answer: z.string(),
      result: z.custom<Result>((value) => typeof value === 'object' && value !== null),
      /** It came from a file, and is shown in place of a run for as long as the study is unchanged. */
      isStored: z.optional(z.boolean()),
    }),
  ),
});

export type Work = z.infer<typeof workSchema>;
export type Version = NonNullable<Work['valid']>;

export const draftOf = ({ draft }: Work, { text, files = draft.files }: Version): Draft => ({ ...draft, text, files });

export function isSameDraft(a: Version, b: Version): boolean {
  const [one = {}, other = {}] = [a.files, b.files];
  return a.text === b.text && Object.keys({ ...one, ...other }).every((name) => one[name] === other[name]);
}

const newId = (): string => crypto.getRandomValues(new Uint32Array(2)).join('-');

export function newWork(draft: Draft): Work {
  return { formatVersion: 1, id: newId(), created: Date.now(), changed: Date.now(), draft };
}

function withFiles(work: Work, files: (version: Version) => Version['files']): Work {
  const { valid, pinned } = work;
  return {
    ...work,
    valid: valid && { ...valid, files: files(valid) },
    pinned: pinned && { ...pinned, files: files(pinned) },
  };
}

export function loadWork(id: unknown): Work | undefined {
  try {
    const work = workSchema.parse(JSON.parse(localStorage.getItem(PREFIX + id) ?? ''));
    return withFiles(work, ({ files }) => files ?? work.draft.files);
  } catch {
    return undefined;
  }
}

/**
 * Returns the work as it now stands. If another tab has changed the stored one since `work` was read, that one is left
 * alone, and this becomes a copy with an id of its own. `isKept` is false if the browser has no room, or keeps nothing.
 */
export function saveWork(work: Work): { saved: Work; isKept: boolean } {
  const isOvertaken = (loadWork(work.id)?.changed ?? 0) > work.changed;
  const changed = Math.max(Date.now(), work.changed + 1);
  const saved = { ...work, changed, ...(isOvertaken && { id: newId(), created: changed }) };
  return { saved, isKept: store(saved) };
}

/** Stores what a run found out, such as the answer. That is no edit, so it never makes a copy, nor keeps an example. */
export function annotateWork(work: Work): void {
  if (loadWork(work.id)?.changed === work.changed) store(work);
}

function store(work: Work): boolean {
  const isShared = ({ files }: Version): boolean => isSameDraft({ text: work.draft.text, files }, work.draft);
  try {
    localStorage.setItem(
      PREFIX + work.id,
      JSON.stringify(withFiles(work, (one) => (isShared(one) ? undefined : one.files))),
    );
    return true;
  } catch {
    return false;
  }
}

export const forgetWork = ({ id }: Work): void => localStorage.removeItem(PREFIX + id);

/** The latest first. Studies of one name are numbered in the order in which they were made. */
export function allWork(): (Work & { title: string })[] {
  try {
    const ids = Object.keys(localStorage).flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []));
    const counts = new Map<string, number>();
    return ids
      .flatMap((id) => loadWork(id) ?? [])
      .sort((a, b) => (a.created ?? a.changed) - (b.created ?? b.changed))
      .map((work) => {
        const title = work.title ?? work.draft.name;
        counts.set(title, (counts.get(title) ?? 0) + 1);
        return { ...work, title: counts.get(title) === 1 ? title : `${title} (${counts.get(title)})` };
      })
      .sort((a, b) => b.changed - a.changed);
  } catch {
    return [];
  }
}

export function download(name: string, content: BlobPart, type: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A file's name without its ending, and with nothing that a shell or a folder would read. */
export const stemOf = (name: string): string =>
  name
    .replace(/\.[^.]*$/, '')
    .replace(/[^\p{L}\p{N}_]+/gu, '-')
    .replace(/^-|-$/g, '')
    .slice(0, 60) || 'study';

/** What a study's files are called: after its name, which its user can change, or else after the file it came from. */
export const fileStemOf = ({ title, draft }: Work): string =>
  stemOf(title ? `${title.toLowerCase()}.yaml` : draft.name);
