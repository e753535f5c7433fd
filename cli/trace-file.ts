import { closeSync, existsSync, openSync, readSync, writeFileSync } from 'node:fs';
import { InputError } from '../core/errors.ts';
import type { Visit } from '../core/models/model.ts';
import { csvField } from '../core/report/csv.ts';

const COLUMNS = ['customer', 'class', 'station', 'server', 'arrival', 'start', 'end', 'outcome'] as const;
const HEADING = `${COLUMNS.join(',')}\n`;
const ROWS_AT_ONCE = 10_000;

/** It is opened at the first visit, so that a job that is refused leaves no file. */
export class TraceFile {
  readonly #name: string;
  #descriptor: number | undefined;
  #rows: string[] = [];

  constructor(name: string) {
    this.#name = name;
    if (!existsSync(name)) return;
    const start = Buffer.alloc(HEADING.length);
    const descriptor = this.#attempt(() => openSync(name, 'r'));
    const length = this.#attempt(() => readSync(descriptor, start));
    closeSync(descriptor);
    if (length > 0 && start.toString() !== HEADING)
      throw new InputError(`${name} exists and is no trace, so it was left as it is. Name another file.`);
  }

  readonly write = (visit: Visit): void => {
    if (this.#descriptor === undefined) {
      this.#descriptor = this.#attempt(() => openSync(this.#name, 'w'));
      this.#rows.push(HEADING);
    }
    if (this.#rows.push(`${COLUMNS.map((column) => csvField(visit[column])).join(',')}\n`) === ROWS_AT_ONCE)
      this.#flush(this.#descriptor);
  };

  close(): void {
    if (this.#descriptor === undefined) return;
    this.#flush(this.#descriptor);
    closeSync(this.#descriptor);
  }

  #flush(descriptor: number): void {
    const text = this.#rows.join('');
    this.#rows = [];
    this.#attempt(() => writeFileSync(descriptor, text));
  }

  #attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new InputError(
        `${this.#name} cannot be written (${(error as NodeJS.ErrnoException).code}). Name another file.`,
      );
    }
  }
}
