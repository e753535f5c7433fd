// The user's studies, in the browser's own storage. Each has a key of its own, so that two tabs do not collide.
import * as z from 'zod/mini';
import type { Result } from '../../core/run/result.ts';
import { type Draft, draftSchema } from '../../core/study/link.ts';

const PREFIX = 'queuecurve.study.';

const workSchema = z.object({
  formatVersion: z.literal(1),
  id: z.string(),
  changed: z.number(),
  draft: draftSchema,
  pinned: z.optional(
    z.object({
      answer: z.string(),
      text: z.string(),
      result: z.custom<Result>((value) => typeof value === 'object' && value !== null),
    }),
  ),
});

export type Work = z.infer<typeof workSchema>;

export function newWork(draft: Draft): Work {
  return { formatVersion: 1, id: crypto.getRandomValues(new Uint32Array(2)).join('-'), changed: Date.now(), draft };
}

export function loadWork(id: unknown): Work | undefined {
  try {
    return workSchema.parse(JSON.parse(localStorage.getItem(PREFIX + id) ?? ''));
  } catch {
    return undefined;
  }
}

/** False if the browser has no room, or keeps nothing. */
export function saveWork(work: Work): boolean {
  try {
    localStorage.setItem(PREFIX + work.id, JSON.stringify(work));
    return true;
  } catch {
    return false;
  }
}

export const forgetWork = ({ id }: Work): void => localStorage.removeItem(PREFIX + id);

/** The latest first. */
export function allWork(): Work[] {
  try {
    const ids = Object.keys(localStorage).flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []));
    return ids.flatMap((id) => loadWork(id) ?? []).sort((a, b) => b.changed - a.changed);
  } catch {
    return [];
  }
}

export function download(name: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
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
