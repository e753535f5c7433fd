import * as z from 'zod';
import type { Result } from '../result.ts';
import type { Store } from '../store.ts';
import { decode, shapedLike } from './format.ts';
import { storedStudySchema } from './manifest.ts';

export const RESULT_KEY = 'result.json';

export const resultSchema = shapedLike<Result>({
  status: z.enum(['precision-met', 'completed', 'budget-spent', 'cancelled', 'failed']),
  study: storedStudySchema,
  customers: z.number(),
  points: z.array(z.object({ metrics: z.object({}) })),
  warnings: z.array(z.string()),
  run: z.object({ backend: z.string(), seconds: z.number(), usd: z.number() }),
});

const LINES_AT_ONCE = 1000;

/** Joined in parts, since a million short strings take several times the room of their text. */
function linesOf(answers: readonly object[]): string {
  const parts = Array.from({ length: Math.ceil(answers.length / LINES_AT_ONCE) }, (_, at) =>
    answers
      .slice(at * LINES_AT_ONCE, (at + 1) * LINES_AT_ONCE)
      .map((answer) => `\n    ${JSON.stringify(answer)}`)
      .join(','),
  );
  return parts.reduce((text, part) => (text ? `${text},${part}` : part), '');
}

/** Indented for reading, but for the replicates, which take a line each. */
export function resultJson(result: Result): string {
  const entries = Object.entries(result).flatMap(([key, value]) => {
    if (value === undefined) return [];
    const text =
      key === 'replicates' ? `[${linesOf(value)}\n  ]` : JSON.stringify(value, null, 2).replaceAll('\n', '\n  ');
    return [`  "${key}": ${text}`];
  });
  return `{\n${entries.join(',\n')}\n}\n`;
}

export async function readResult(store: Store): Promise<Result | undefined> {
  const stored = await store.read(RESULT_KEY);
  return stored && decode(store, RESULT_KEY, stored.text, resultSchema);
}
