// A time in a study, as the station form shows it: a kind, a mean and a spread.
import { isMap } from 'yaml';
import { lineAt, nodeAt, type Path, scalarAt } from './edit.ts';

export const TIME_KINDS = {
  '': 'not set',
  constant: 'always the same',
  exponential: 'exponential',
  lognormal: 'lognormal',
  gamma: 'gamma',
  other: 'as written',
};

export interface Time {
  kind: keyof typeof TIME_KINDS;
  /** For `other`, the whole of it. */
  mean: string;
  cv: string;
}

export const hasSpread = (kind: Time['kind']): boolean => kind === 'lognormal' || kind === 'gamma';

export function timeAt(text: string, path: Path): Time {
  const node = nodeAt(text, path);
  const [whole, mean, cv] = [path, [...path, 'mean'], [...path, 'cv']].map((at) => lineAt(text, at));
  if (!isMap(node)) return { kind: !node ? '' : /^[\d.]/.test(whole) ? 'constant' : 'other', mean: whole, cv: '' };
  const kind = scalarAt(text, [...path, 'dist']) as Time['kind'];
  const isPlain =
    mean && (hasSpread(kind) ? cv && node.items.length === 3 : kind === 'exponential' && node.items.length === 2);
  return isPlain ? { kind, mean, cv } : { kind: 'other', mean: whole, cv: '' };
}

export function timeSource({ kind, mean, cv }: Time): string {
  if (kind === '' || mean === '') return '';
  if (kind === 'constant' || kind === 'other') return mean;
  return `{ dist: ${kind}, mean: ${mean}${hasSpread(kind) ? `, cv: ${cv || 0.5}` : ''} }`;
}
