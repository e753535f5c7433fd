// A study saved from a result holds its data files' values, which are far more than a study that someone wrote.
import { LIMITS } from '../../schema/limits.ts';

/** Below this, the YAML reader is quick enough, and knows the line of each key. */
const SMALL = 2 * LIMITS.studyItems;

/** A large JSON study, and its text without the lists of measured values, which alone is held to a study's limits. */
export function readSavedStudy(text: string): { value: unknown; outline: string } | undefined {
  if (text.length < SMALL || !/^\s*\{/.test(text) || !text.includes('"values"')) return undefined;
  const isData = (key: string, value: unknown) =>
    key === 'values' && Array.isArray(value) && value.every(Number.isFinite);
  try {
    const value: unknown = JSON.parse(text);
    const outline = JSON.stringify(value, (key, item) => (isData(key, item) ? [] : item));
    return outline.length <= LIMITS.studyBytes ? { value, outline } : undefined;
  } catch {
    return undefined;
  }
}
