// The access logs of nginx and Apache. nginx stamps a request as it ends, and gives times in seconds with three decimals.
// Apache stamps it as it comes, and its %D is in microseconds.
import { InputError } from '../../errors.ts';
import { listOf, quote } from '../../schema/words.ts';
import { HTTP_FAILURE } from '../log/headings.ts';
import { quantileOf, shareOf } from '../log/sample.ts';
import type { Options } from '../options.ts';
import { finderOf, type LogTable, lined, type Producer } from './table.ts';

const REQUEST =
  /^(.*?)\[(\d\d\/\w{3}\/\d{4}:[^\]]+|\d{4}-\d\d-\d\dT[^\]]+)\]((?: [^\s"]+| "[^\s"]*")*?) "\S* ?([^\s"?]*)(?:[^"\\]|\\.)*" (\d{3})\b(.*)/;
/** With or without a name. nginx lists the times of several upstream servers with commas and colons. */
const FIELD = /(?:([\w-]+)[=:](?=["\d-]))?(?:"((?:[^"\\]|\\.)*)"|(\S+(?:(?<=,) \S+| : \S+)*))/g;
const NGINX_TIME = /^\d{1,6}\.\d{3}$/;
const LOST = { name: 'status', values: HTTP_FAILURE, areFailures: true };
const NGINX = 'Read as a log of nginx, which stamps a request as it ends, and gives its time in seconds.';

interface Field {
  name: string;
  texts: string[];
  values: number[];
}

/** The stamp, the path, the status, and the other fields with their names. */
function partsOf(line: string): { cells: string[]; fields: [string, string][] } | undefined {
  const [whole, opening, stamp, between, path, status, rest] = REQUEST.exec(line.slice(0, 10_000)) ?? [];
  if (!whole) return undefined;
  const fields = [...`${rest}${between} ${opening}`.replace(/\*\*(\d+)\/(\d+)\*\*/, '$1 $2').matchAll(FIELD)].map(
    ([, name, quoted, bare], at): [string, string] => [name ?? `field ${at + 1}`, quoted ?? bare],
  );
  return { cells: [stamp, path, status], fields };
}

/** Of the whole numbers after the size of the response, those that may be Apache's %D. */
function apacheTimes([size, ...others]: Field[]): Field[] {
  const whole = others.filter(({ texts }) => shareOf(texts, (text) => /^\d+([uµm]?s)?$/.test(text)) > 0.9);
  const named = whole.filter(
    ({ name, texts }) => /^(D|.*(time|dur|taken|usec|_us|_ms).*)$/i.test(name) || /s$/.test(texts[0]),
  );
  if (named.length > 0) return named;
  const isSize = ({ values }: Field) => {
    const headers = values.map((value, row) => value - (size.values[row] || 0));
    return quantileOf(headers, 0.02) >= 0 && quantileOf(headers, 0.98) < 1500;
  };
  const isSecondsOf = ({ values }: Field, other: Field) =>
    values !== other.values && values.every((value, row) => Math.abs(value - other.values[row] / 1e6) < 1);
  const times = whole.filter((field) => !whole.some((other) => isSecondsOf(field, other)));
  const long = times.filter((field) => !isSize(field) && quantileOf(field.values, 0.9) >= 5000);
  return long.length > 0 ? long : times.filter((field) => !isSize(field));
}

function producerOf(fields: Field[], file: string, options: Options): Producer {
  const holds = (form: RegExp) => (field: Field) => shareOf(field.texts, (text) => form.test(text)) > 0.9;
  const decimals = fields.filter(holds(NGINX_TIME));
  const given = fields.find(({ name }) => [options.stay, options.service].includes(name));
  if (given ? decimals.includes(given) : decimals.length > 0) {
    // The request's time holds those of connecting to the upstream server and of waiting for it.
    const total = ({ values }: Field) => values.reduce((sum, value) => sum + (value || 0), 0);
    const { name } =
      given ??
      decimals.find((field) => /^(rt|request_?time)$/i.test(field.name)) ??
      decimals.reduce((longest, field) => (total(field) > total(longest) ? field : longest));
    const end = fields.find(holds(/^\d{10}\.\d{3}$/))?.name ?? 'time';
    return { notes: [NGINX], roles: { end, stay: name }, units: { [name]: 1 }, lost: LOST };
  }
  const times = given ? [given] : apacheTimes(fields);
  if (times.length === 0) {
    const mend = "End the server's log format with $request_time (nginx) or %D (Apache).";
    throw new InputError(`${file} does not say how long each request took. ${mend}`);
  }
  if (times.length > 1) {
    const choices = listOf(times.map(({ name, texts }) => `${quote(name)} (such as ${texts[0]})`));
    throw new InputError(`${file}: which is the time taken, ${choices}? Name it with --stay.`, ['stay']);
  }
  const [{ name, values }] = times;
  // Small numbers may as well be %T or %{ms}T, so their unit is asked for.
  const isMicro = options.unit === undefined && (name === 'D' || quantileOf(values, 0.9) >= 5000);
  const unit = isMicro ? ' Its time is taken for %D, in microseconds: give --unit if it is not.' : '';
  return {
    notes: [`Read as a log of Apache, which stamps a request as it comes.${unit}`],
    roles: { arrival: 'time', stay: name },
    units: isMicro ? { [name]: 1e-6 } : {},
    lost: LOST,
  };
}

export function accessLog(bytes: Uint8Array, file: string, opening: string[], options: Options): LogTable | undefined {
  if (!(shareOf(opening, (line) => REQUEST.test(line.slice(0, 10_000))) > 0.5)) return undefined;
  const sample: Map<string, string>[] = [];
  const lines = lined(bytes, file, (line) => [line]);
  lines.eachRow(({ cells }) => sample.push(new Map(partsOf(cells[0])?.fields)), Math.ceil(lines.lines / 2000));
  const names = [...new Set(sample.flatMap((fields) => [...fields.keys()]))].slice(0, 40);
  const fields = names.map((name): Field => {
    const texts = sample.filter(({ size }) => size > 0).map((own) => own.get(name) ?? '');
    return { name, texts, values: texts.map(Number.parseFloat) };
  });
  const cellsOf = (line: string) => {
    const parts = partsOf(line);
    // A line of another form has no time in any column.
    if (!parts) return [line, '', '', ...names.map(() => line)];
    const own = new Map(parts.fields);
    return [...parts.cells, ...names.map((name) => own.get(name) ?? '')];
  };
  return {
    ...lined(bytes, file, cellsOf),
    heading: ['time', 'path', 'status', ...names],
    producer: producerOf(fields, file, options),
  };
}

/** nginx's variables as headings, as in a log of JSON lines. */
export function nginxTable(table: LogTable): LogTable | undefined {
  const { named } = finderOf(table);
  const stay = named('request_time');
  const isNginx = table.heading?.some((name) =>
    /^(msec|time_(local|iso8601)|upstream_\w+|remote_addr|body_bytes_sent|status|request(_uri)?)$/.test(name),
  );
  const end = named('msec', 'time_iso8601', 'time_local', 'time', 'timestamp', '@timestamp', 'ts');
  if (!stay || !end || !isNginx) return undefined;
  return { ...table, producer: { notes: [NGINX], roles: { end, stay }, units: { [stay]: 1 }, lost: LOST } };
}
