import { fold } from './words.ts';

/** Other words in the field for our keywords, by their folded spelling. */
const SYNONYMS = new Map(
  Object.entries({
    fcfs: 'fifo',
    lcfs: 'lifo',
    sjf: 'spt',
    processorsharing: 'ps',
    inf: 'infinite',
    infinity: 'infinite',
    unlimited: 'infinite',
    constant: 'deterministic',
    poisson: 'exponential',
  }),
);

export function matchWord(text: string, words: readonly string[]): string | undefined {
  const folded = fold(text);
  return words.find((word) => fold(word) === folded || word === SYNONYMS.get(folded));
}

/** For words that are no misspelling, the keyword that does their job and how. */
const HINTS: [typed: string[], keyword: string, hint: string][] = [
  [['normal', 'gaussian'], 'gamma', 'A normal time can be negative: use gamma or lognormal, with mean and cv.'],
  [
    ['sd', 'std', 'stdev', 'stddev', 'sigma', 'variance', 'scv'],
    'cv',
    'Give cv, the standard deviation over the mean.',
  ],
  [['type', 'distribution'], 'dist', 'Did you mean "dist"?'],
  [['replications', 'runlength', 'warmup'], 'method', 'It belongs to a method, such as method: { type: naive, ... }.'],
  [['stations', 'classes', 'arrivals'], 'model', 'It belongs under model: indent it.'],
  [['loads', 'metrics', 'method', 'precision', 'budget', 'seed'], 'stations', 'It belongs beside model: unindent it.'],
  [['buffer', 'queuesize', 'queuelimit'], 'capacity', 'Use capacity, which counts those in service too.'],
  [['routing', 'route', 'to'], 'next', 'Did you mean "next"?'],
  [['mtbf', 'mttf'], 'after', 'Did you mean "after"?'],
  [['mttr'], 'repair', 'Did you mean "repair"?'],
];

export const COMMA_HINT =
  'Inside { } and [ ] a comma separates items: write decimals with a point (1.5) and thousands as 1_000 or 1e3.';

export function hintFor(text: string, choices: readonly string[]): string | undefined {
  if (/^\d+%?$/.test(text)) return COMMA_HINT;
  if (/^\w+:\S/.test(text)) return 'Put a space after the colon.';
  return HINTS.find(([typed, keyword]) => typed.includes(fold(text)) && choices.includes(keyword))?.[2];
}
