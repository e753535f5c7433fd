// The results of JMeter and of k6.
import { HTTP_FAILURE } from '../log/headings.ts';
import { finderOf, type LogTable, mapped } from './table.ts';

/** The fields that JMeter saves by default, in order. Older versions write no headings. */
const JMETER_FIELDS = [
  'timeStamp',
  'elapsed',
  'label',
  'responseCode',
  'responseMessage',
  'threadName',
  'dataType',
  'success',
];

export function jmeterTable(given: LogTable, first: string[]): LogTable | undefined {
  const isBare = /^\d{13},\d+$/.test(`${first.slice(0, 2)}`) && /^(true|false)$/.test(first[7]);
  const table = isBare ? { ...given, heading: JMETER_FIELDS, delimiter: undefined } : given;
  const { at, named } = finderOf(table);
  const [arrival, stay, success] = [named('timeStamp'), named('elapsed'), named('success')];
  if (!arrival || !stay || !named('label', 'responseCode', 'threadName', 'success')) return undefined;
  const [label, message, thread] = ['label', 'responseMessage', 'threadName'].map(at);
  const parents = new Map<string, string>();
  const requests = mapped(table, (cells) => {
    // A transaction's row repeats its requests. A request's redirects and resources follow it as label-0, label-1.
    if (cells[message]?.startsWith('Number of samples in transaction')) return undefined;
    const stem = /^(.*?)(-\d+)+$/.exec(cells[label] ?? '')?.[1];
    if (stem !== undefined && parents.get(cells[thread]) === stem) return undefined;
    parents.set(cells[thread], cells[label]);
    return cells;
  });
  return {
    ...requests,
    producer: {
      notes: [
        'Read as JMeter results, in milliseconds, without transactions and sub-samples. If sampleresult.timestamp.start was false, add --end timeStamp.',
      ],
      roles: { arrival, stay },
      units: { [stay]: 1e-3 },
      lost: success
        ? { name: success, values: /^(false|falsch|0)$/i, areFailures: true }
        : { name: named('responseCode') ?? '', values: /^([45]\d\d|Non HTTP.*)$/, areFailures: true },
      isLoadTest: true,
    },
  };
}

export const K6_REQUEST = /^(http|grpc)_req_duration$/;

/** k6 writes a row for each metric of each request. */
export function k6Table(table: LogTable): LogTable | undefined {
  const { at, named } = finderOf(table);
  const [metric, end, stay] = [at('metric_name'), named('timestamp'), named('metric_value')];
  if (metric < 0 || !end || !stay) return undefined;
  const expected = named('expected_response');
  return {
    ...mapped(table, (cells) => (K6_REQUEST.test(cells[metric]) ? cells : undefined)),
    // The tag `name` groups the addresses of one endpoint.
    heading: table.heading?.map((name) => (name === 'name' ? 'endpoint' : name)),
    producer: {
      notes: ["Read as k6's results: each http_req_duration is a request, in milliseconds, stamped as it ended."],
      roles: { end, stay },
      units: { [stay]: 1e-3 },
      lost: expected
        ? { name: expected, values: /^false$/i, areFailures: true }
        : { name: 'status', values: HTTP_FAILURE, areFailures: true },
      isLoadTest: true,
    },
  };
}
