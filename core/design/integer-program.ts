// Mixed-integer linear programs, solved by HiGHS. It stops at a gap or a count of nodes, never at a time, so that a run
// gives the same answer on every machine.
import type { Highs } from 'highs';

export type Terms = [variable: number, coefficient: number][];

interface Variable {
  cost?: number;
  lower?: number;
  upper?: number;
  whole?: boolean;
}

export interface Solution {
  values: number[];
  objective: number;
}

const SEARCH = { mip_rel_gap: 1e-4, mip_max_nodes: 500 };
/** The share of the fractions that each step of a dive rounds. */
const DIVE = 0.15;

let highs: Highs | undefined;

/** The solver is large, so it is loaded only by a study that needs it. */
export async function loadSolver(): Promise<void> {
  // Its types describe the CommonJS build.
  const { default: load } = (await import('highs')) as unknown as { default(): Promise<Highs> };
  highs ??= await load();
}

const numberText = (value: number): string =>
  Number.isFinite(value) ? String(Number(value.toPrecision(12))) : value > 0 ? 'inf' : '-inf';

function termsText(terms: Terms): string {
  const merged = new Map<number, number>();
  for (const [variable, coefficient] of terms) merged.set(variable, coefficient + (merged.get(variable) ?? 0));
  const texts = [...merged].map(
    ([variable, own]) => `${own < 0 ? '-' : '+'} ${numberText(Math.abs(own))} v${variable}`,
  );
  return texts.join(' ') || '0 v0';
}

export class IntegerProgram {
  readonly #variables: Variable[] = [];
  readonly #rows: string[] = [];

  /** From 0 up, unless it says otherwise. */
  variable(variable: Variable = {}): number {
    return this.#variables.push(variable) - 1;
  }

  require(terms: Terms, relation: '>=' | '<=' | '=', bound: number): void {
    this.#rows.push(`${termsText(terms)} ${relation} ${numberText(bound)}`);
  }

  /** The least cost, by branch and bound. Nothing if no solution was found. */
  solve(): Solution | undefined {
    return this.#run(this.#variables);
  }

  /** The least cost if whole variables may take fractions, which is a lower bound. */
  relax(): Solution | undefined {
    return this.#run(this.#variables.map((own) => ({ ...own, whole: false })));
  }

  /** For programs too large to branch on: rounds up the fractions that are nearest to it, a few at a time, and lets the rest make up for them. */
  dive(): Solution | undefined {
    const variables = this.#variables.map((own) => ({ ...own, whole: false }));
    for (;;) {
      const solution = this.#run(variables);
      const lacks = (solution?.values ?? []).map((value, at) => ({ at, value, lack: Math.ceil(value - 1e-6) - value }));
      const open = lacks
        .filter(({ at, lack }) => this.#variables[at].whole && lack > 1e-6)
        .sort((a, b) => a.lack - b.lack);
      if (open.length === 0) return solution;
      for (const { at, value } of open.slice(0, Math.max(3, DIVE * open.length)))
        variables[at].lower = Math.ceil(value);
    }
  }

  #run(variables: Variable[]): Solution | undefined {
    if (!highs) throw new Error('The solver has not been loaded.');
    const text = [
      'Minimize',
      termsText(variables.map(({ cost = 0 }, at) => [at, cost])),
      'Subject To',
      ...this.#rows,
      'Bounds',
      ...variables.map(
        ({ lower = 0, upper = Infinity }, at) => `${numberText(lower)} <= v${at} <= ${numberText(upper)}`,
      ),
      'General',
      ...variables.flatMap(({ whole }, at) => (whole ? `v${at}` : [])),
      'End',
    ].join('\n');
    const solution = highs.solve(text, { output_flag: false, ...SEARCH });
    if (/infeasible/i.test(solution.Status) || !Number.isFinite(solution.ObjectiveValue)) return undefined;
    const values = variables.map((_, at) => (solution.Columns[`v${at}`] as { Primal: number }).Primal);
    return { values, objective: solution.ObjectiveValue };
  }
}
