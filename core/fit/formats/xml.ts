// Logs in XML: the event logs of process mining (XES, IEEE 1849), and JMeter's results.
/// <reference path="./saxen.d.ts" />
import { Parser } from 'saxen';
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { decode } from '../../study/files/decode.ts';
import type { Row } from '../../study/files/table.ts';
import { type LogTable, listed } from './table.ts';

const MOST_KEYS = 100;
const JMETER = { ts: 'timeStamp', t: 'elapsed', lb: 'label', rc: 'responseCode', rm: 'responseMessage', s: 'success' };

export function xmlLog(bytes: Uint8Array, file: string): LogTable {
  const { text } = decode(bytes, file);
  const parser = new Parser();
  const open: string[] = [];
  const rows: Row[] = [];
  const keys = new Map<string, number>();
  let root: string | undefined;
  /** The attributes of the trace in hand, and its first row. */
  let trace = { cells: [] as string[], from: 0, count: 0 };
  const set = (cells: string[], key: string, value: string): void => {
    if (!keys.has(key) && keys.size < MOST_KEYS) keys.set(key, keys.size);
    if (keys.has(key)) cells[keys.get(key) as number] = value.trim();
  };
  const add = (cells: string[]): void => {
    if (rows.push({ cells, line: rows.length + 1 }) > LIMITS.dataLines)
      throw new InputError(`${file} has more than the limit of ${LIMITS.dataLines / 1e6} million events. Use a part.`);
  };

  parser.on('openTag', (name, attributesOf, unescaped) => {
    const tag = name.replace(/.*:/, '');
    const within = open.join('/');
    open.push(tag);
    root ??= tag;
    if (within === 'testResults') {
      const attributes = attributesOf();
      add(Object.keys(JMETER).map((key) => unescaped(attributes[key] ?? '')));
    } else if (within === 'log' && tag === 'trace') {
      trace = { cells: [], from: rows.length, count: trace.count + 1 };
      set(trace.cells, 'case:concept:name', `trace ${trace.count}`);
    } else if (within === 'log/trace' && tag === 'event') add([]);
    else if (within === 'log/trace' || within === 'log/trace/event') {
      const { key, value } = attributesOf();
      const isEvent = within !== 'log/trace';
      // A trace is one case whatever its name, and its own dates are no events.
      if (key === undefined || value === undefined || (!isEvent && (tag === 'date' || key === 'concept:name'))) return;
      set(
        isEvent ? rows[rows.length - 1].cells : trace.cells,
        `${isEvent ? '' : 'case:'}${unescaped(key)}`,
        unescaped(value),
      );
    }
  });
  parser.on('closeTag', () => {
    if (open.pop() !== 'trace' || open.length !== 1) return;
    for (const row of rows.slice(trace.from))
      row.cells = Array.from({ length: keys.size }, (_, at) => row.cells[at] ?? trace.cells[at] ?? '');
  });
  parser.on('error', ({ message }, contextOf) => {
    const cause = `this is not well-formed XML (${message.slice(0, 100)}). If it was cut short, export it again`;
    throw new InputError(`${file}, line ${contextOf().line + 1}: ${cause}.`);
  });
  parser.parse(text);

  if (root === 'testResults') return listed(file, Object.values(JMETER), rows);
  if (root !== 'log') throw new InputError(`${file} is XML, but neither XES nor JMeter's results. Export it as CSV.`);
  return listed(file, [...keys.keys()], rows, {
    notes: ['Read as XES. A "line" is an event, counted from the first.'],
  });
}
