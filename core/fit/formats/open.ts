// Tells a log's format by its content.
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { encodingOf, isGzip, isZip, joined, textPieces } from '../../study/files/decode.ts';
import { openTable, type Row } from '../../study/files/table.ts';
import { isDatum } from '../log/sample.ts';
import type { Options } from '../options.ts';
import type { Spans } from '../traces/spans.ts';
import { accessLog, nginxTable } from './access-log.ts';
import { asteriskCalls, asteriskQueueLog } from './asterisk.ts';
import { jsonLog } from './json.ts';
import { jmeterTable, k6Table } from './load-tests.ts';
import { slurmJobs } from './slurm.ts';
import { type LogTable, lined } from './table.ts';

const PRODUCERS = [slurmJobs, jmeterTable, k6Table, asteriskQueueLog, asteriskCalls, nginxTable];

async function gunzipped(bytes: Uint8Array, file: string): Promise<Uint8Array> {
  const { Gunzip } = await import('fflate');
  const pieces: Uint8Array[] = [];
  let size = 0;
  const stream = new Gunzip((piece) => {
    size += piece.length;
    pieces.push(piece);
  });
  try {
    // Small steps, since a step may unpack to a thousand times its size.
    for (let at = 0; at < bytes.length && size <= LIMITS.logBytes; at += 1 << 15)
      stream.push(bytes.subarray(at, at + (1 << 15)), at + (1 << 15) >= bytes.length);
  } catch {
    throw new InputError(`${file} is a damaged or unfinished gzip file. Copy it again, or unpack what there is.`);
  }
  if (size > LIMITS.logBytes)
    throw new InputError(`${file} unpacks to more than the limit of ${LIMITS.logBytes / 1e6} MB. Use a part.`);
  return joined(pieces);
}

function headingOf(head: Row[]): Row | undefined {
  const widths = head.map(({ cells }) => cells.length).sort((a, b) => a - b);
  const filled = ({ cells }: Row): number => cells.filter(Boolean).length;
  const worded = head
    .slice(0, 30)
    .filter((row) => !row.cells.some(isDatum) && filled(row) >= widths[widths.length >> 1] / 2);
  return worded.reduce<Row | undefined>((best, row) => (!best || filled(row) > filled(best) ? row : best), undefined);
}

async function delimited(bytes: Uint8Array, file: string, { sheet, decimal }: Options): Promise<LogTable> {
  const table = await openTable(bytes, { file, sheet, decimal });
  const heading = headingOf(table.head);
  const eachRow: LogTable['eachRow'] = (visit, stride) =>
    table.eachRow((row) => row.line > (heading?.line ?? 0) && visit(row), stride);
  return { file, lines: table.lines, delimiter: table.delimiter, heading: heading?.cells, eachRow };
}

/** Columns of fixed width, with a line of dashes under each heading, as `sacct` and database shells print them. */
function underlined(bytes: Uint8Array, file: string, [headings, rule = '']: string[]): LogTable | undefined {
  if (!/^\s*-+([ +]+-+)+\s*$/.test(rule)) return undefined;
  const spans = [...rule.matchAll(/-+/g)].map(({ index, 0: dashes }) => [index, index + dashes.length]);
  const cut = (line: string) => spans.map(([from, to]) => line.slice(from, to).trim());
  const isRow = (line: string) => line !== headings && !/^\(\d+ rows/.test(line);
  return { ...lined(bytes, file, (line) => (isRow(line) ? cut(line) : undefined)), heading: cut(headings) };
}

async function tableOf(bytes: Uint8Array, file: string, options: Options): Promise<LogTable | Spans> {
  if (isZip(bytes)) return delimited(bytes, file, options);
  const encoding = encodingOf(bytes, file);
  const [opening = ''] = textPieces(bytes.subarray(0, 1 << 18), encoding, file);
  if (/^\s*<[?!a-z]/i.test(opening)) return (await import('./xml.ts')).xmlLog(bytes, file);
  if (/^\s*(\[\s*)?\{/.test(opening)) return jsonLog(bytes, file);
  const lines = opening.split('\n', 50).filter((line) => line.trim());
  return accessLog(bytes, file, lines, options) ?? underlined(bytes, file, lines) ?? delimited(bytes, file, options);
}

export async function openLog(given: Uint8Array, file: string, options: Options): Promise<LogTable | Spans> {
  if (given.length > LIMITS.logBytes)
    throw new InputError(`${file} is larger than the limit of ${LIMITS.logBytes / 1e6} MB.`);
  const table = await tableOf(isGzip(given) ? await gunzipped(given, file) : given, file, options);
  if ('spans' in table || table.producer) return table;
  let first: string[] | undefined;
  if (!table.heading) {
    table.eachRow(({ cells }) => {
      first ??= cells;
    }, table.lines);
  }
  for (const producer of PRODUCERS) {
    const known = producer(table, first ?? []);
    if (known) return known;
  }
  return table;
}
