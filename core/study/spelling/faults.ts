// Messages for keys, words and kinds of value that a schema does not have.
import { InputError, type StudyPath } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';
import { listOf, matchWord, quote, suggest } from '../../schema/words.ts';
import { describeForms, type Form, formOf, formsOf, type Keys, keysOf, wordsOf } from './forms.ts';
import { exampleAt, hintFor } from './hints.ts';

export function unknownWord(what: string, text: string, choices: readonly string[], path: StudyPath): InputError {
  return new InputError(`Unknown ${what} ${quote(text)}. ${hintFor(text, choices) ?? suggest(text, choices)}`, path);
}

/** `family` is the tagged form that `keys` is one option of, if it is. */
export function unknownKey(typed: string, keys: Keys, path: StudyPath, family?: Form & { kind: 'tagged' }): InputError {
  const known = Object.keys(keys).filter((key) => key !== '$schema');
  const has = (other: Keys) => matchWord(typed, Object.keys(other)) !== undefined;
  const parents = known.filter((key) => formsOf(keys[key]).flatMap(keysIn).some(has));
  const tags = family
    ? keysIn(family).flatMap((option) => (has(option) ? wordsOf(formsOf(option[family.tag])) : []))
    : [];
  let mend = hintFor(typed, known);
  if (tags.length > 0)
    mend ??= `It goes with ${family?.tag}: ${listOf(tags)}. The keys here are ${listOf(known, 'and')}.`;
  if (parents.length > 0) mend ??= `It belongs under ${listOf(parents)}: indent it.`;
  return new InputError(`Unknown key ${quote(typed)}. ${mend ?? suggest(typed, known)}`, [...path, typed]);
}

function keysIn(form: Form): Keys[] {
  if (form.kind === 'tagged') return form.options.map(keysOf);
  return form.kind === 'keys' ? [form.keys] : [];
}

export function wrongKind(value: unknown, forms: Form[], path: StudyPath): InputError {
  let found = String(value);
  if (typeof value === 'string') found = quote(value);
  else if (value === null || value === undefined) found = 'nothing';
  else if (typeof value === 'object') found = Array.isArray(value) ? 'a list' : 'a map';
  let hint = exampleAt(path);
  if (isMap(value) && formOf(forms, 'list')) hint = ` Start each item of a list with "- ".${hint}`;
  if (typeof value === 'string' && formOf(forms, 'number') && /^[\d.,]+[\s/]*\p{L}+$/u.test(value.trim())) {
    hint = ` Write the number alone.${hint}`;
  }
  return new InputError(`Expected ${listOf(describeForms(forms))}, but found ${found}.${hint}`, path);
}
