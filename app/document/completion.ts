// What may be written at the cursor, from the study's schema.
import { isPair, isSeq, parseDocument, visit } from 'yaml';
import { NETWORK_QUANTITIES } from '../../core/models/metric.ts';
import { formsOf, wordsOf } from '../../core/study/spelling/forms.ts';
import { type Data, type Path, valueAt, withValue } from './data.ts';
import { descriptionOf, hasKey, keyOf, schemaAt, type Way, wayOf, waysOf } from './schema.ts';
import { choicesAt } from './starters.ts';
import { quoted } from './text.ts';

export interface Suggestion {
  label: string;
  apply?: string;
  info?: string;
}

const HERE = 'queuecurveCursor';
const METRICS = [...NETWORK_QUANTITIES, 'wait.within(20 s)', 'cycleTime.within(4 h)', 'cycleTime.p95'];

/** The cursor's place: a marker is written there, and looked for in the parsed text. */
function placeOf(text: string, from: number, to: number, marker: string): { path: Path; data: Data } | undefined {
  const document = parseDocument(text.slice(0, from) + marker + text.slice(to), {
    schema: 'failsafe',
    uniqueKeys: false,
  });
  let path: Path | undefined;
  visit(document, {
    Scalar(_, node, ancestors) {
      if (node.value !== HERE) return undefined;
      const chain = [...ancestors, node];
      path = chain.flatMap(
        (one, at): Path => (isPair(one) ? [String(one.key)] : isSeq(one) ? [one.items.indexOf(chain[at + 1])] : []),
      );
      return visit.BREAK;
    },
  });
  try {
    return path && { path, data: document.toJS() };
  } catch {
    // An alias may have no anchor yet.
    return undefined;
  }
}

/** For the word that runs from `from` to `to`. */
export function suggestionsAt(text: string, from: number, to: number): Suggestion[] {
  const before = text.slice(text.lastIndexOf('\n', from - 1) + 1, from);
  const isKey = /(^[\s-]*|[{,]\s*)$/.test(before);
  const place = placeOf(text, from, to, isKey && text[to] !== ':' ? `${HERE}: ` : HERE);
  if (!place || /(^|\s)#/.test(before)) return [];
  const path = isKey ? place.path.slice(0, -1) : place.path;
  const data = withValue(place.data, place.path, undefined);
  const [schema, value] = [schemaAt(data, path), valueAt(data, path)];
  const own = schema && wayOf(schema, value);
  // Beside `dist: gamma`, only the keys of that distribution.
  const ways: Way[] =
    own?.kind === 'keys' && own.tag && hasKey(value, own.tag[0]) ? [own] : schema ? waysOf(schema) : [];
  const keys = (isKey ? ways : []).flatMap((way): Suggestion[] => {
    if (way.kind !== 'keys') return [];
    return [...(way.tag?.slice(0, 1) ?? []), ...Object.keys(way.keys)]
      .filter((key) => !hasKey(value, key))
      .map((label) => ({
        label,
        apply: text[to] === ':' ? label : `${label}: `,
        info: way.keys[label] && descriptionOf(way.keys[label]),
      }));
  });
  const outer = schemaAt(data, path.slice(0, -1));
  const tags = (outer ? waysOf(outer) : []).flatMap((way) =>
    way.kind === 'keys' && way.tag?.[0] === path.at(-1) ? way.id : [],
  );
  const names = /^(metrics?|m..imise)$/.test(keyOf(path))
    ? METRICS
    : [...choicesAt(data, path), ...(isKey ? choicesAt(data, path, true) : [])].map(quoted);
  const words = keys.length > 0 ? [] : [...tags, ...(schema ? wordsOf(formsOf(schema)) : [])];
  const all: Suggestion[] = [...keys, ...[...words, ...names].map((label) => ({ label }))];
  return [...new Map(all.map((one) => [one.label, one])).values()];
}
