import { quote } from '../../schema/words.ts';
import type { Options, Role } from '../options.ts';
import type { Column } from './sample.ts';

const MEANINGS: Record<Role, string> = {
  arrival: 'arrival',
  start: 'start of service',
  end: 'end',
  left: 'end of the wait',
  wait: 'wait',
  service: 'service time',
  stay: 'whole stay',
  date: 'date',
  case: 'case',
  legs: 'customer',
  station: 'station',
  server: 'server',
  class: 'class',
  phase: 'start or end',
};

/** The column that has each role. */
export class Roles implements Partial<Record<Role, Column>> {
  arrival?: Column;
  start?: Column;
  end?: Column;
  left?: Column;
  wait?: Column;
  service?: Column;
  stay?: Column;
  date?: Column;
  case?: Column;
  legs?: Column;
  station?: Column;
  server?: Column;
  class?: Column;
  phase?: Column;
  readonly #columns: Column[];
  readonly #options: Options;

  constructor(columns: Column[], options: Options) {
    this.#columns = columns;
    this.#options = options;
  }

  /** The columns that have no role yet. */
  get free(): Column[] {
    const taken = Object.values(this);
    return this.#columns.filter((column) => !taken.includes(column));
  }

  /** It has no column yet, and the user has not said that it has none. */
  isOpen(role: Role): boolean {
    return !this[role] && Reflect.get(this.#options, role) !== 'none';
  }

  /** Gives an open role to the free column with the highest score above 0. */
  assign(role: Role, score: (column: Column) => number | boolean | undefined): void {
    if (!this.isOpen(role)) return;
    const { free } = this;
    const scores = free.map((column) => Number(score(column)) || 0);
    if (Math.max(...scores) > 0) this[role] = free[scores.indexOf(Math.max(...scores))];
  }

  give(role: Role, column: Column | undefined): void {
    this.assign(role, (other) => other === column);
  }

  /** Such as `arrival "created"`. */
  get texts(): string[] {
    return (Object.keys(MEANINGS) as Role[]).flatMap((role) =>
      this[role] ? `${MEANINGS[role]} ${quote(this[role].name)}` : [],
    );
  }
}
