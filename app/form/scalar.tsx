import type { JSX } from 'preact';
import { InputError } from '../../core/errors.ts';
import { type Form, formOf, formsOf, wordsOf } from '../../core/study/spelling/forms.ts';
import { type Path, textAt } from '../document/data.ts';
import { remove, set } from '../document/operations.ts';
import { descriptionOf, isOptional, type Schema } from '../document/schema.ts';
import { choicesAt } from '../document/starters.ts';
import { accepted, dimensionAt, shown } from '../document/typed.ts';
import { Box, Menu, type Option } from './controls.tsx';
import { useEditing } from './editing.ts';

const WORDS = new Map(
  Object.entries({
    fifo: 'first come, first served',
    lifo: 'last come, first served',
    spt: 'shortest service first',
    lpt: 'longest service first',
    ps: 'processor sharing',
    true: 'yes',
    false: 'no',
  }),
);

export const wordText = (word: string): string => WORDS.get(word) ?? word.replaceAll('-', ' ');

/** Under these keys a name may be one that the study does not have yet, such as a place or a named set-up. */
export const isOpenName = (path: Path): boolean =>
  path.some((key) => /^(place|travel|setup|rework|sameServerAs|stock)$/.test(String(key)));

interface Props {
  path: Path;
  schema: Schema;
  label: string;
  id?: string;
  paste?(text: string): void;
}

/** One number, word or name: a menu where the choices are known, and otherwise a box. */
export function Scalar({ path, schema, label, id, paste }: Props): JSX.Element {
  const { data, edit } = useEditing();
  const value = textAt(data, path) ?? '';
  const forms: Form[] = formsOf(schema);
  const usual = /Default: ([\w-]+)\.$/.exec(descriptionOf(schema) ?? '')?.[1];
  const names = formOf(forms, 'text') ? choicesAt(data, path) : [];
  const words = [...wordsOf(forms), ...(formOf(forms, 'boolean') ? ['true', 'false'] : [])];
  function change(text: string): void {
    if (text === '' && !isOptional(schema)) throw new InputError('This cannot be empty.');
    edit((now) => (text === '' ? remove(now, path) : set(now, path, accepted(now, path, schema, text))));
  }
  const isOpen = formOf(forms, 'text') ? names.length === 0 || isOpenName(path) : words.length === 0;
  if (isOpen || formOf(forms, 'number')) {
    const text = shown(data, value, dimensionAt(data, path, schema));
    return (
      <Box
        {...{ label, id, paste }}
        value={text}
        set={change}
        empty={usual}
        suggestions={[...wordsOf(forms), ...names]}
      />
    );
  }
  const options: Option[] = [
    ...(value === '' ? [['', usual ? `${wordText(usual)} (default)` : 'not set'] as Option] : []),
    ...words.map((word): Option => [word, wordText(word)]),
    ...names.map((name): Option => [name, name]),
  ];
  return <Menu {...{ label, id, value, options }} set={change} />;
}
