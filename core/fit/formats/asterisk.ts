// Asterisk's call detail records, and its queue log.
import { anyStamp } from '../../study/files/stamps.ts';
import type { Row } from '../../study/files/table.ts';
import { finderOf, type LogTable, listed, mapped } from './table.ts';

/** Master.csv has these fields, and no headings. */
const CDR_FIELDS =
  'accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec disposition amaflags uniqueid userfield peeraccount linkedid sequence'.split(
    ' ',
  );

export function asteriskCalls(given: LogTable, first: string[]): LogTable | undefined {
  const isBare = /^(ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION)$/.test(first[14]) && anyStamp(first[9]);
  const table = isBare ? { ...given, heading: CDR_FIELDS, delimiter: undefined } : given;
  const { at, named } = finderOf(table);
  const [arrival, service, stay, disposition] = [
    named('start', 'calldate'),
    named('billsec'),
    named('duration'),
    named('disposition'),
  ];
  if (!arrival || !service || !stay || !disposition) return undefined;
  const [agent, app, outcome] = ['dstchannel', 'lastapp', 'disposition'].map(at);
  const ids = ['linkedid', 'uniqueid', 'channel'].map(at);
  const width = table.heading?.length ?? 0;
  const calls = mapped(table, (row) => {
    const cells = Array.from({ length: width }, (_, column) => row[column] ?? '');
    // The system itself answers a call to play music or take a message.
    if (agent >= 0 && !cells[agent] && /^(queue|voicemail)$/i.test(cells[app] ?? '')) cells[outcome] = 'NO ANSWER';
    // A channel is named after its device, with a serial number.
    if (agent >= 0) cells[agent] = cells[agent].replace(/-[\da-f]{4,8}(;\d)?$/, '');
    return [...cells, ids.map((column) => cells[column]).find(Boolean) ?? ''];
  });
  return {
    ...calls,
    heading: [...(table.heading ?? []), 'call'],
    producer: {
      notes: [
        "Read as Asterisk's call records. If the dialplan answers before Queue(), the wait is inside billsec: fit queue_log instead.",
      ],
      roles: { arrival, service, stay, server: named('dstchannel'), legs: 'call' },
      units: { [service]: 1, [stay]: 1 },
      lost: { name: disposition, values: /^(?!ANSWERED$)/i },
    },
  };
}

const GAVE_UP = /^(ABANDON|EXITEMPTY|EXITWITHKEY|EXITWITHTIMEOUT)$/;
const FINISHED = /^(COMPLETEAGENT|COMPLETECALLER|(BLIND|ATTENDED)?TRANSFER)$/;

/** It has a row for each event: the time, the call, the queue, the member and what happened. */
export function asteriskQueueLog(table: LogTable, first: string[]): LogTable | undefined {
  const { at } = finderOf(table);
  const isBare =
    table.delimiter === '|' &&
    /^[A-Z]{4,}$/.test(first[4] ?? '') &&
    /^(NONE|REALTIME|MANAGER|\S*\d+\.\d+)$/.test(first[1]);
  const columns = isBare ? [0, 1, 2, 3, 4] : ['time', 'callid', 'queuename', 'agent', 'event'].map(at);
  if (columns.includes(-1)) return undefined;
  const events: (string[] & { line?: number })[] = [];
  table.eachRow(({ cells, line }) => {
    const event = columns.map((column) => cells[column] ?? '');
    if (/^(ENTERQUEUE|CONNECT)$/.test(event[4]) || GAVE_UP.test(event[4]) || FINISHED.test(event[4]))
      events.push(Object.assign(event, { line }));
  });
  const rank = (event: string) => (event === 'ENTERQUEUE' ? 0 : event === 'CONNECT' ? 1 : 2);
  events.sort((a, b) => Number(a[0] > b[0]) - Number(a[0] < b[0]) || rank(a[4]) - rank(b[4]));
  const rows: Row[] = [];
  const open = new Map<string, string[]>();
  for (const { 0: time, 1: call, 2: queue, 3: member, 4: event, line = 0 } of events) {
    const key = `${call}|${queue}`;
    const cells = open.get(key);
    if (event === 'ENTERQUEUE') {
      rows.push({ cells: [time, '', '', queue, '', ''], line });
      open.set(key, rows[rows.length - 1].cells);
    } else if (cells && event === 'CONNECT') [cells[1], cells[4]] = [time, member];
    else if (cells) {
      [cells[2], cells[5]] = [time, event];
      open.delete(key);
    }
  }
  return listed(table.file, ['ENTERQUEUE', 'CONNECT', 'end', 'queue', 'agent', 'event'], rows, {
    notes: ["Read as Asterisk's queue log: each ENTERQUEUE is a call."],
    roles: { arrival: 'ENTERQUEUE', start: 'CONNECT', end: 'end' },
    lost: { name: 'event', values: GAVE_UP },
  });
}
