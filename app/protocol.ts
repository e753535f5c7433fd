// What the page and its engine, a Web Worker, say to each other.
import type { StudyPath } from '../core/errors.ts';
import type { Result } from '../core/run/result.ts';
import type { Draft } from '../core/study/link.ts';

export interface Problem {
  message: string;
  line?: number;
  /** The place in the study; or for a log, the option of `fit` whose value would answer it. */
  path?: StudyPath;
}

/** A result, drawn. Every string but `answer` is markup from core/report, in which users' words are escaped. */
export interface Frame {
  result: Result;
  answer: string;
  headline: string;
  comparison?: string;
  sections: string;
  diagram?: string;
}

export interface Forecast {
  here: string;
  cloud: string;
}

export type RunEvent =
  | { kind: 'refused'; problem: Problem }
  | { kind: 'accepted'; diagram?: string; remarks: Problem[] }
  | { kind: 'progress'; fraction?: number; text: string }
  | { kind: 'frame'; frame: Frame }
  | { kind: 'forecast'; forecast: Forecast }
  | { kind: 'ended'; frame: Frame; diagram?: string; text: string };

export interface RunRequest {
  draft: Draft;
  pinned?: Result;
  /** The draft's result, which is drawn in place of a run. */
  stored?: Result;
  /** The room for the diagram, in pixels. */
  width: number;
}

/** What became of a file that was dropped in. */
export interface Opened {
  text: string;
  title?: string;
  /** For a result: it, and its answer. The text is then that of its study. */
  stored?: { result: Result; answer: string };
  /** For a study that was made from the file: what came of it, in a sentence, and then in detail. */
  verdict?: string;
  notes?: string[];
  report?: string;
}

/** Each is answered once. */
export interface Services {
  /** One of the files that the command writes for a result, by its name. */
  file(result: Result, name: string): string;
  open(name: string, bytes: Uint8Array, options: Record<string, string>): Promise<Opened>;
  openFab(files: Map<string, Uint8Array>): Promise<Opened>;
}

export type Request = { id: number } & (
  | ({ kind: 'run' } & RunRequest)
  | { kind: 'stop' }
  | { kind: 'call'; service: keyof Services; values: unknown[] }
);

export type Reply = { id: number } & (RunEvent | { kind: 'answered'; value: unknown });
