import { distance } from 'fastest-levenshtein';
import { InputError, type StudyPath } from '../errors.ts';

/** What is left of a keyword without letter case, spaces, hyphens, underscores and curly quotes. */
export function fold(word: string): string {
  return word
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_‘’“”\u2010-\u2015-]+/g, '')
    .replace('utiliz', 'utilis');
}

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
  if (words.includes(text)) return text;
  if (words.length === 0) return undefined;
  const folded = fold(text);
  return words.find((word) => fold(word) === folded || word === SYNONYMS.get(folded));
}

/** What is left of a user's own name without letter case and stray spaces. */
export function foldName(name: string): string {
  return name.normalize('NFC').toLowerCase().replace(/\s+/g, ' ').trim();
}

/** The user's text, safe and short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function listOf(words: readonly string[], joint = 'or'): string {
  if (words.length > 20) return `${words.slice(0, 20).join(', ')} and ${words.length - 20} more`;
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${joint} ${words.at(-1)}`;
}

/** The choice that `word` most likely is a misspelling or a shortening of. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const typed = fold(word).slice(0, 100);
  const letters = (text: string) => [...text].sort().join('');
  let best: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const choice of choices) {
    const folded = fold(choice);
    const edits = letters(folded) === letters(typed) ? 0.5 : distance(typed, folded);
    if (edits < least) [best, least] = [choice, edits];
  }
  const related = (folded: string) => folded.startsWith(typed) || (folded.length > 3 && typed.includes(folded));
  return best ?? (typed.length > 2 ? choices.find((choice) => related(fold(choice))) : undefined);
}

export function suggest(word: string, choices: readonly string[]): string {
  const guess = nearest(word, choices);
  return guess === undefined ? `Use ${listOf(choices)}.` : `Did you mean ${quote(guess)}?`;
}

/** Finds the station, class or column that the user means. Letter case counts only where it tells two apart. */
export function nameFinder(kind: string, names: readonly string[]): (name: string, path?: StudyPath) => string {
  const exact = new Set(names);
  return (name, path) => {
    if (exact.has(name)) return name;
    const alike = names.filter((other) => foldName(other) === foldName(name));
    if (alike.length === 1) return alike[0];
    const mend = names.length === 0 ? 'The model has none.' : suggest(name, names);
    throw new InputError(`There is no ${kind} named ${quote(name)}. ${mend}`, path);
  };
}

/** `model.stations[0].service` */
export function pathText(path: StudyPath): string {
  const step = (key: string | number) => {
    if (typeof key === 'number') return `[${key}]`;
    return /^[\w-]{1,60}$/.test(key) ? `.${key}` : `[${quote(key)}]`;
  };
  return path.map(step).join('').replace(/^\./, '');
}

/** A computed figure without its rounding noise. */
export function figure(value: number): string {
  return String(Number(value.toPrecision(6)));
}

/** A figure and its noun, as in `1 server`, `2,500 classes` or `4 to 21 copies`. Every plural is made here. */
export function counted(amount: number | string, noun: string): string {
  const text = typeof amount === 'number' ? amount.toLocaleString('en') : amount;
  if (text === '1') return `${text} ${noun}`;
  return `${text} ${noun.replace(/(?<=[^aeiou])y$/, 'ie').replace(/(?<=s|x|[cs]h)$/, 'e')}s`;
}
