import type * as z from 'zod';

export type Schema = z.core.$ZodType;
export type Keys = Record<string, Schema>;

/** One way in which a value may be written. */
export type Form =
  | { kind: 'number' | 'text' | 'boolean' | 'null' | 'anything' }
  | { kind: 'word'; words: string[] }
  | { kind: 'list'; item: Schema }
  | { kind: 'names'; item: Schema }
  | { kind: 'keys'; keys: Keys }
  | { kind: 'tagged'; tag: string; options: Schema[] };

/** Looks through a schema's wrappers and unions to the forms that it accepts. */
export function formsOf(schema: Schema): Form[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  switch (def.type) {
    case 'optional':
    case 'default':
    case 'prefault':
    case 'readonly':
      return formsOf(def.innerType);
    case 'nullable':
      return [...formsOf(def.innerType), { kind: 'null' }];
    case 'pipe':
      return formsOf(def.in._zod.def.type === 'transform' ? def.out : def.in);
    case 'union':
      if ('discriminator' in def)
        return [{ kind: 'tagged', tag: String(def.discriminator), options: [...def.options] }];
      return def.options.flatMap(formsOf);
    case 'object':
      return [{ kind: 'keys', keys: def.shape }];
    case 'record':
      return [{ kind: 'names', item: def.valueType }];
    case 'array':
      return [{ kind: 'list', item: def.element }];
    case 'enum':
      return [{ kind: 'word', words: Object.values(def.entries).map(String) }];
    case 'literal':
      return [typeof def.values[0] === 'string' ? { kind: 'word', words: def.values.map(String) } : { kind: 'number' }];
    case 'string':
      return [{ kind: 'text' }];
    case 'number':
    case 'boolean':
      return [{ kind: def.type }];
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
  const plain = { number: 'a number', text: 'text', boolean: 'true or false', list: 'a list', names: 'a map by name' };
  const described = forms.flatMap((form) => {
    if (form.kind === 'word') return form.words;
    if (form.kind === 'tagged') return `{ ${form.tag}: ... }`;
    if (form.kind === 'keys') return `{ ${Object.keys(form.keys)[0]}: ... }`;
    return form.kind === 'null' || form.kind === 'anything' ? [] : plain[form.kind];
  });
  return [...new Set(described)];
}

export function tagsOf({ tag, options }: Form & { kind: 'tagged' }): string[] {
  return options.flatMap((option) => wordsOf(formsOf(keysOf(option)[tag])));
}
