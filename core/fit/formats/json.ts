// Logs in JSON, as one document or as a line for each record: plain records, k6's results, or traces.
import { InputError } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';
import { decode, encodingOf, textPieces } from '../../study/files/decode.ts';
import { holdsSpans, type Spans, spansOf } from '../traces/spans.ts';
import { K6_REQUEST } from './load-tests.ts';
import { type LogTable, lined, listed } from './table.ts';

type Entries = Record<string, unknown>;

const MOST_KEYS = 300;

function objectIn(line: string): Entries | undefined {
  try {
    const value: unknown = JSON.parse(line.replace(/,\s*$/, ''));
    return isMap(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A record's plain values. Those of an inner object are named `outer.inner`. */
function flat(record: Entries, prefix = '', values = new Map<string, string>()): Map<string, string> {
  for (const [key, value] of Object.entries(record)) {
    if (isMap(value) && prefix.length < 100) flat(value, `${prefix}${key}.`, values);
    else values.set(prefix + key, typeof value === 'object' ? '' : String(value).trim());
  }
  return values;
}

const keysOf = (records: Entries[]): string[] =>
  [...new Set(records.flatMap((record) => [...flat(record).keys()]))].slice(0, MOST_KEYS);

function cellsOf(record: Entries, keys: string[]): string[] {
  const values = flat(record);
  return keys.map((key) => values.get(key) ?? '');
}

/** With the columns of k6's CSV. */
function k6Points(bytes: Uint8Array, file: string): LogTable {
  const tags = ['name', 'status', 'expected_response', 'method', 'scenario', 'group'];
  const keys = ['metric', 'data.time', 'data.value', ...tags.map((tag) => `data.tags.${tag}`)];
  const table = lined(bytes, file, (line) => {
    const point = line.includes('_req_duration') ? objectIn(line) : undefined;
    if (point?.type !== 'Point' || !K6_REQUEST.test(String(point.metric))) return undefined;
    const cells = cellsOf(point, keys);
    // Older versions have no such tag.
    cells[5] ||= String(!/^([45]\d\d|0)$/.test(cells[4]) || point.metric !== 'http_req_duration');
    return cells;
  });
  return { ...table, heading: ['metric_name', 'timestamp', 'metric_value', ...tags] };
}

function* linesOf(bytes: Uint8Array, file: string): Generator<string> {
  for (const piece of textPieces(bytes, encodingOf(bytes, file), file))
    yield* piece.split('\n').filter((line) => /\w/.test(line));
}

function documentOf(bytes: Uint8Array, file: string): LogTable | Spans {
  const { text } = decode(bytes, file);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    const at = /position (\d+)/.exec((error as Error).message)?.[1];
    const place = at ? `, line ${text.slice(0, Number(at)).split('\n').length}` : '';
    throw new InputError(`${file}${place}: this is not valid JSON. If it was cut short, export it again.`);
  }
  const documents = [document].flat();
  if (holdsSpans(documents[0])) return spansOf(documents, file);
  if (isMap(document) && isMap(document.metrics) && 'root_group' in document)
    throw new InputError(
      `${file} is k6's summary, which has no single requests. Run k6 with --out json=FILE or --out csv=FILE.`,
    );
  const lists = isMap(document) ? Object.values(document).filter(Array.isArray) : [documents];
  const records = (lists.sort((a, b) => b.length - a.length)[0] ?? []).filter(isMap);
  const keys = keysOf(records.filter((_, at) => at < 500 || at % 97 === 0));
  return listed(
    file,
    keys,
    records.map((record, at) => ({ cells: cellsOf(record, keys), line: at + 1 })),
  );
}

export function jsonLog(bytes: Uint8Array, file: string): LogTable | Spans {
  const lines = linesOf(bytes, file);
  const [first, second] = [lines.next().value ?? '', lines.next().value];
  const record = second === undefined ? undefined : objectIn(first);
  if (!record) return documentOf(bytes, file);
  if (holdsSpans(record)) {
    const documents = function* () {
      for (const line of linesOf(bytes, file)) yield objectIn(line);
    };
    return spansOf(documents(), file);
  }
  if (/^(Metric|Point)$/.test(String(record.type)) && 'metric' in record && isMap(record.data))
    return k6Points(bytes, file);
  const records: Entries[] = [];
  const texts = lined(bytes, file, (line) => [line]);
  texts.eachRow(({ cells }) => records.push(objectIn(cells[0]) ?? {}), Math.ceil(texts.lines / 2000));
  const heading = keysOf(records);
  const table = lined(bytes, file, (line) => {
    const own = objectIn(line);
    // A line of another form has no time in any column.
    return own ? cellsOf(own, heading) : heading.map(() => line);
  });
  return { ...table, heading };
}
