import type { Draft } from '../../core/study/link.ts';

const MOST_STEPS = 200;
/** Milliseconds. Changes of one kind that follow each other more closely are undone together. */
const PAUSE = 700;

/** Undo and redo, over whole drafts, so that they are exact and take in the data files. */
export class History {
  #past: Draft[];
  #future: Draft[] = [];
  #last: { gesture?: string; at: number } = { at: 0 };

  constructor(past: Draft[] = []) {
    this.#past = past;
  }

  get canUndo(): boolean {
    return this.#past.length > 0;
  }

  get canRedo(): boolean {
    return this.#future.length > 0;
  }

  /** Call it with the draft that is about to be replaced. A `gesture` is such as typing, or dragging one slider. */
  record(before: Draft, gesture?: string, at = performance.now()): void {
    const continues = gesture !== undefined && gesture === this.#last.gesture && at - this.#last.at < PAUSE;
    if (!continues) this.#past = [...this.#past.slice(-MOST_STEPS), before];
    [this.#future, this.#last] = [[], { gesture, at }];
  }

  undo(now: Draft): Draft {
    return this.#move(now, this.#past, this.#future);
  }

  redo(now: Draft): Draft {
    return this.#move(now, this.#future, this.#past);
  }

  #move(now: Draft, from: Draft[], to: Draft[]): Draft {
    const draft = from.pop();
    if (draft) to.push(now);
    this.#last = { at: 0 };
    return draft ?? now;
  }
}
