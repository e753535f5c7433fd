// What may be written at a place in a study, from its JSON Schema.
import { isPair, isSeq, parseDocument, visit } from 'yaml';
import { type Path, quoted, stationNames } from './edit.ts';

export interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  enum?: unknown[];
  const?: unknown;
  description?: string;
  definitions?: Record<string, Schema>;
}

export interface Suggestion {
  label: string;
  apply?: string;
  info?: string;
}

const HERE = 'queuecurveCursor';
const METRICS = [
  'cycleTime',
  'wait',
  'wait.within(20 s)',
  'cycleTime.within(4 h)',
  'cycleTime.p95',
  'lossRate',
  'onTime',
  'throughput',
  'inSystem',
  'utilisation',
  'responseTime',
];
const STATION_KEYS = ['next', 'whenLost', 'fork', 'entry', 'station', 'route'];

/** A schema, and all that it may be in its place. */
function formsOf(root: Schema, schema: Schema | undefined, seen = new Set<Schema>()): Schema[] {
  if (!schema || seen.has(schema)) return [];
  seen.add(schema);
  const named = root.definitions?.[schema.$ref?.split('/').at(-1) ?? ''];
  const inner = [named, ...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? [])];
  return [schema, ...inner.flatMap((one) => formsOf(root, one, seen))];
}

export function schemasAt(root: Schema, path: Path): Schema[] {
  const child = (
    { properties = {}, additionalProperties, items }: Schema,
    step: string | number,
  ): Schema | undefined => {
    if (typeof step === 'number') return items;
    if (Object.hasOwn(properties, step)) return properties[step];
    return typeof additionalProperties === 'object' ? additionalProperties : undefined;
  };
  return path.reduce((forms, step) => forms.flatMap((form) => formsOf(root, child(form, step))), formsOf(root, root));
}

export const wordsAt = (root: Schema, path: Path): string[] => [
  ...new Set(
    schemasAt(root, path)
      .flatMap((form) => form.enum ?? [form.const])
      .filter((word) => typeof word === 'string'),
  ),
];

/** The cursor's place: a marker is written there, and looked for in the parsed text. */
function placeOf(
  text: string,
  from: number,
  to: number,
  isKey: boolean,
): { path: Path; siblings: Map<string, string> } | undefined {
  const document = parseDocument(text.slice(0, from) + HERE + (isKey ? ': ' : '') + text.slice(to), {
    schema: 'failsafe',
    uniqueKeys: false,
  });
  let place: ReturnType<typeof placeOf>;
  visit(document, {
    Scalar(_, node, ancestors) {
      if (node.value !== HERE) return undefined;
      const chain = [...ancestors, node];
      const path = chain.flatMap(
        (one, at): Path => (isPair(one) ? [String(one.key)] : isSeq(one) ? [one.items.indexOf(chain[at + 1])] : []),
      );
      const { items = [] } = ancestors.at(-2) as { items?: unknown[] };
      place = {
        path: isKey ? path.slice(0, -1) : path,
        siblings: new Map(items.filter(isPair).map(({ key, value }) => [String(key), String(value)])),
      };
      return visit.BREAK;
    },
  });
  return place;
}

/** For the word that runs from `from` to `to`. */
export function suggestionsAt(root: Schema, text: string, from: number, to: number): Suggestion[] {
  const before = text.slice(text.lastIndexOf('\n', from - 1) + 1, from);
  if (/(^|\s)#/.test(before)) return [];
  const isKey = /(^[\s-]*|[{,]\s*)$/.test(before);
  const place = placeOf(text, from, to, isKey && text[to] !== ':');
  if (!place) return [];
  const { siblings } = place;
  const path = isKey && text[to] === ':' ? place.path.slice(0, -1) : place.path;
  // Beside `dist: gamma`, only the keys of that distribution.
  const fits = ({ properties = {} }: Schema): boolean =>
    ['dist', 'type'].every((key) => {
      const words = properties[key]?.enum ?? [properties[key]?.const];
      return !siblings.has(key) || words[0] === undefined || words.includes(siblings.get(key));
    });
  const keys = (isKey ? schemasAt(root, path).filter(fits) : [])
    .flatMap(({ properties = {} }) => Object.entries(properties))
    .filter(([key]) => !siblings.has(key))
    .map(([label, schema]) => ({
      label,
      apply: text[to] === ':' ? label : `${label}: `,
      info: formsOf(root, schema).find((form) => form.description)?.description,
    }));
  const key = String(path.findLast((step) => typeof step === 'string'));
  const names = STATION_KEYS.includes(key)
    ? stationNames(text).map(quoted)
    : ['metrics', 'metric', 'minimise'].includes(key)
      ? METRICS
      : [];
  const all: Suggestion[] = [
    ...keys,
    ...[...(keys.length > 0 ? [] : wordsAt(root, path)), ...names].map((label) => ({ label })),
  ];
  return [...new Map(all.map((one) => [one.label, one])).values()];
}
