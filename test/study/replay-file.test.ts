import { expect, test } from 'vitest';
import { readReplay } from '../../core/study/files/replay.ts';

const read = (text, source = {}, timeUnit = 'seconds') =>
  readReplay([Buffer.from(text)], { file: 'log.csv', ...source }, timeUnit);

test.each([
  ['t\n5\n6.5\n65\n', {}],
  ['5\n65\n6.5\n', {}],
  ['id,arrived\n1,2024-03-05T23:59:30Z\n2,2024-03-05T23:59:31.5Z\n3,2024-03-06T01:00:30+01:00\n', {}],
  ['id;date;time\n1;13/03/2024;23:59:30\n2;13/03/2024;23:59:31,5\n3;14/03/2024;0:00:30\n', {}],
  ['at\n23:59:30\n23:59:31.5\n0:00:30\n', {}],
  ['timeStamp,elapsed\n1709600000000,5\n1709600001500,5\n1709600060000,5\n', {}],
  ['a,b\n1,0\n2,0.025\n3,1\n4,soon\n', { column: 'B', unit: 'min', skipBadRows: true }],
])('arrival times: %j', async (text, source) => expect([...(await read(text, source)).times]).toEqual([0, 1.5, 60]));

test('classes and service times stay with their arrivals, over many pieces and out of order', async () => {
  const count = 150_000;
  const rows = Array.from({ length: count }, (_, row) => (row * 7919) % count).map(
    (at) => `${at},"kind,\n${at % 3}",${at % 10}`,
  );
  const text = `arrival,kind,work_ms\n${rows.join('\n')}`;
  const { times, services, classes, classNames } = await read(text, { class: 'kind', service: 'work_ms' }, 'ms');
  const isRight = (time, at) =>
    time === at && services[at] === at % 10 && classNames[classes[at]] === `kind,\n${at % 3}`;
  expect([times.length, times.every(isRight)]).toEqual([count, true]);
  await expect(read(`${text}\nsoon,a,1`)).rejects.toThrow(`line ${2 * count + 2}: "soon" is not a time`);
});

test.each([
  ['a,b\n1,2\n3,4', {}, /which column has the arrival times/],
  ['at\n1/2/2024 9:00\n1/2/2024 9:01', {}, /dates: dmy/],
  ['at,took\n2024-01-02 9:00,5\n2024-01-02 9:01,6', { service: 'took' }, /what unit/],
  ['at,took\n1,5\n2,-6', { service: 'took' }, /line 3: "-6" is not a length of time/],
  ['at\n1\n1', {}, /two different times/],
])('refusal %#', (text, source, message) => expect(read(text, source)).rejects.toThrow(message));
