import type * as z from 'zod';
import { timetables } from '../../schema/timetable.ts';
import { dimensions } from '../../schema/units.ts';

export type Schema = z.core.$ZodType;
export type Keys = Record<string, Schema>;

/** One way in which a value may be written. */
export type Form =
  | { kind: 'number'; dimension?: 'time' | 'rate' | 'any' }
  | { kind: 'timetable'; item: Schema }
  | { kind: 'text' | 'boolean' | 'null' | 'anything' }
  | { kind: 'word'; words: string[] }
  | { kind: 'list'; item: Schema }
  | { kind: 'names'; item: Schema }
  | { kind: 'keys'; keys: Keys }
  | { kind: 'tagged'; tag: string; options: Schema[] };

type Definition =
  | z.core.$ZodOptionalDef
  | z.core.$ZodDefaultDef
  | z.core.$ZodPrefaultDef
  | z.core.$ZodReadonlyDef
  | z.core.$ZodNullableDef
  | z.core.$ZodPipeDef
  | z.core.$ZodUnionDef
  | z.core.$ZodObjectDef
  | z.core.$ZodRecordDef
  | z.core.$ZodArrayDef
  | z.core.$ZodEnumDef
  | z.core.$ZodLiteralDef<z.core.util.Literal>
  | { type: 'string' | 'number' | 'boolean' | 'transform' | 'unknown' };

const definitionOf = (schema: Schema): Definition => (schema as z.ZodType).def as Definition;

const known = new WeakMap<Schema, Form[]>();

/** Looks through a schema's wrappers and unions to the forms that it accepts. */
export function formsOf(schema: Schema): Form[] {
  const forms = known.get(schema) ?? findForms(schema);
  known.set(schema, forms);
  return forms;
}

function findForms(schema: Schema): Form[] {
  const def = definitionOf(schema);
  const dimension = dimensions.get(schema)?.dimension;
  if (dimension) return [{ kind: 'number', dimension }];
  switch (def.type) {
    case 'optional':
    case 'default':
    case 'prefault':
    case 'readonly':
      return formsOf(def.innerType);
    case 'nullable':
      return [...formsOf(def.innerType), { kind: 'null' }];
    case 'pipe':
      return formsOf(definitionOf(def.in).type === 'transform' ? def.out : def.in);
    case 'union':
      if ('discriminator' in def)
        return [{ kind: 'tagged', tag: String(def.discriminator), options: [...def.options] }];
      return def.options.flatMap(formsOf);
    case 'object':
      return [{ kind: 'keys', keys: def.shape }];
    case 'record':
      return [{ kind: timetables.get(schema) ? 'timetable' : 'names', item: def.valueType }];
    case 'array':
      return [{ kind: 'list', item: def.element }];
    case 'enum':
      return [{ kind: 'word', words: Object.values(def.entries).map(String) }];
    case 'literal':
      return [typeof def.values[0] === 'string' ? { kind: 'word', words: def.values.map(String) } : { kind: 'number' }];
    case 'string':
      return [{ kind: 'text' }];
    case 'number':
      return [{ kind: 'number' }];
    case 'boolean':
      return [{ kind: 'boolean' }];
    default:
      return [{ kind: 'anything' }];
  }
}

export function formOf<Kind extends Form['kind']>(forms: Form[], kind: Kind): (Form & { kind: Kind }) | undefined {
  return forms.find((form): form is Form & { kind: Kind } => form.kind === kind);
}

export function keysOf(schema: Schema): Keys {
  return formOf(formsOf(schema), 'keys')?.keys ?? {};
}

export function wordsOf(forms: Form[]): string[] {
  return forms.flatMap((form) => (form.kind === 'word' ? form.words : []));
}

/** The forms in words, for a message. */
export function describeForms(forms: Form[]): string[] {
  const plain = {
    text: 'text',
    boolean: 'true or false',
    list: 'a list',
    names: 'a map by name',
    timetable: 'a timetable',
  };
  const described = forms.flatMap((form) => {
    if (form.kind === 'word') return form.words;
    if (form.kind === 'number') return form.dimension && form.dimension !== 'any' ? `a ${form.dimension}` : 'a number';
    if (form.kind === 'tagged') return `{ ${form.tag}: ... }`;
    if (form.kind === 'keys') return `{ ${Object.keys(form.keys)[0]}: ... }`;
    return form.kind === 'null' || form.kind === 'anything' ? [] : plain[form.kind];
  });
  return [...new Set(described)];
}

export function tagsOf({ tag, options }: Form & { kind: 'tagged' }): string[] {
  return options.flatMap((option) => wordsOf(formsOf(keysOf(option)[tag])));
}
