import type * as z from 'zod';
import { InputError, type StudyPath } from '../../errors.ts';
import { quote } from '../../schema/words.ts';
import { exampleAt } from '../spelling/hints.ts';

type Issue = z.core.$ZodIssue;

const MISSING = 'This key is missing. Add it.';

/** Words for the faults that `tidy` leaves to zod. A message in the schema itself comes first. */
export function issueMessage(issue: z.core.$ZodRawIssue): string | undefined {
  const { input } = issue;
  if (input === undefined) return MISSING;
  const shown = typeof input === 'string' ? quote(input) : String(input);
  if (issue.code === 'invalid_type' && issue.expected === 'int') return `Use a whole number, not ${shown}.`;
  if (issue.code === 'too_small') {
    if (typeof input === 'number')
      return `It must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}, not ${shown}.`;
    return issue.minimum === 1 ? 'This is empty. Fill it in.' : `Give at least ${issue.minimum} items.`;
  }
  if (issue.code === 'too_big') {
    const most = issue.maximum.toLocaleString('en');
    if (typeof input === 'number') {
      const percent = issue.maximum === 1 && input > 2 && input <= 100 ? ` For a percentage, write ${input}%.` : '';
      return `It must be ${issue.inclusive ? 'at most' : 'under'} ${most}, not ${shown}.${percent}`;
    }
    const length = (input as { length: number }).length.toLocaleString('en');
    return `This has ${length} ${typeof input === 'string' ? 'characters' : 'items'}; the limit is ${most}.`;
  }
  return undefined;
}

/** The first fault. Within a union, it is that of the option which the user was evidently writing. */
export function errorOf(issues: readonly Issue[], above: StudyPath = []): InputError {
  const [issue] = issues;
  const path = [...above, ...(issue.path as StudyPath)];
  if (issue.message === MISSING) return new InputError(MISSING + exampleAt(path), path);
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return new InputError(issue.message, path);
  const meant = issue.errors.reduce((best, option) => (misfit(option) < misfit(best) ? option : best));
  return errorOf(meant, path);
}

/** A tidied value has the right kind and keys for one option, so those faults mark the others. */
function misfit(issues: readonly Issue[]): number {
  const weigh = (issue: Issue): number => {
    const weight = 1 / (1 + issue.path.length);
    if (issue.code === 'invalid_union') return weight * Math.min(1, ...issue.errors.map(misfit));
    if (issue.code === 'invalid_type') return issue.expected === 'int' ? 0 : weight;
    return issue.code === 'invalid_value' || issue.code === 'unrecognized_keys' ? weight : 0;
  };
  return issues.reduce((most, issue) => Math.max(most, weigh(issue)), 0);
}
