import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readColumn } from '../../core/study/files/csv/column.ts';
import { folderWith, loadText } from './support.ts';

const read = (content, source = {}) => readColumn({ file: 'd.csv', ...source }, folderWith({ 'd.csv': content }));
const TIMES = [1.5, 12.25, 1234.5, 3];
const CLEAN = 'id,durée\n1,1.5\n2,12.25\n3,1234.5\n4,3\n';

describe('a column by its heading', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
      'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'big-endian UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(CLEAN, 'latin1'),
      'Mac Roman with CR': Buffer.from(CLEAN.replace('é', '\x8e').replaceAll('\n', '\r'), 'latin1'),
      'decomposed accent, capitals and spaces': CLEAN.replace('durée', ' DURE\u0301E ').replaceAll(',', ' , '),
      'semicolons and decimal commas': 'id;durée\n1;1,5\n2;12,25\n3;1.234,5\n4;3\n',
      'semicolons and decimal points': CLEAN.replaceAll(',', ';'),
      'quoted decimal commas': 'id,durée\n1,"1,5"\n2,"12,25"\n3,"1 234,5"\n4,3\n',
      'one column of decimal commas': 'durée\n1,5\n12,25\n1234,5\n3\n',
      'other spellings': 'id,durée\n1,150%\n2,1.225e1\n3,"1,234.5"\n4,+3.\n',
      'declared separator': `sep=|\n${CLEAN.replaceAll(',', '|')}`,
      'titles and empty rows': `Durée\nExported 2024-01-02, 10:30\n,\n${CLEAN.replace('3,', '\n,\n9,\n3,')}\n\n`,
      'a repeated heading': CLEAN.replace('3,', 'id,durée\n3,'),
      'a row of units': CLEAN.replace('1,', '-,[min]\n1,'),
      'Markdown fences': `\`\`\`csv\n${CLEAN}\`\`\`\n`,
      'UTF-8 with a stray byte': Buffer.concat([Buffer.from('Caf\xe9\n', 'latin1'), Buffer.from(CLEAN)]),
      subtotals: `${CLEAN.replace('3,', 'Ann Total,13.75\n3,')}Bo Total,1237.5\nGrand Total,1251.25\n`,
      'an agent named Max': CLEAN.replace('2,', 'Max,').replace('\n4,', '\nMax,'),
      'a customer named Total': CLEAN.replace('2,', 'Total,'),
      'a total and an average': `${CLEAN}Total,1251.25\nAverage,312.8\n`,
    }),
  )('%s', async (_, content) => expect(await read(content, { column: 'durée' })).toEqual(TIMES));

  test('in Windows-1251', async () => {
    expect(await read(Buffer.from('\xc2\xf0\xe5\xec\xff\n2,5\n4\n', 'latin1'), { column: 'время' })).toEqual([2.5, 4]);
  });
});

test.each([
  ['no heading', '1.5\n12.25\n1234.5\n3', {}],
  ['a title and a heading', 'Calls in 2024\nminutes\n1.5\n12.25\n1234.5\n3', {}],
  ['trailing separators', 'minutes,\n1.5,\n12.25,\n1234.5,\n3,\n', {}],
  ['one column of numbers among text', 'who,minutes\na,1.5\nb,12.25\nc,1234.5\nd,3', {}],
  ['a column by number', CLEAN, { column: '2' }],
  ['a declared decimal comma', '1,5\n12,25\n1234,5\n3', { decimal: 'comma' }],
])('without a heading to look for: %s', async (_, content, source) =>
  expect(await read(content, source)).toEqual(TIMES),
);

test('decimal settles a doubt either way', async () => {
  expect(await read('t;u\n1,500;a\n', { column: 't', decimal: 'comma' })).toEqual([1.5]);
  expect(await read('t;u\n1,500;a\n', { column: 't', decimal: 'point' })).toEqual([1500]);
});

test.each([
  ['t;u\n1,500;a\n2,250;b', 't', /line 2: "1,500" is 1500 with decimal: point and 1.5 with decimal: comma/],
  ['t;u\n1.500;a\n250;b', 't', /"1.500" is 1.5 with decimal: point and 1500/],
  ['t\n1.500\n250', 't', /"1.500" is 1.5 with decimal: point and 1500/],
  ['t;u\n1,5;a\n2.25;b', 't', /line 3: "2.25" has another decimal mark/],
  ['1,5\n2,25', undefined, /one number or two/],
  ['id,t\n1,1,5\n2,3', 't', /line 2 has 3 cells under 2 headings/],
  ['t\n1,5\n2,5\nt\n3,5', 't', /line 2 has 2 cells under 1 heading/],
  ['t\n1\nn/a\n', 't', /line 3: "n\/a" is not a number/],
  ['t\nNaN\n2\n', undefined, /line 2: "NaN" is not a number/],
  ['t\nabout 1.5\n2\n', undefined, /line 2: "about 1.5" is not a number/],
  ['t\n1\n-2\n', 't', /line 3: "-2" is negative/],
  ['t\n0:01:30\n', 't', /Set timeUnit/],
  ['t\n1:30\n', 't', /hours and minutes, or minutes and seconds/],
  ['t\n3\n1\n4\n1\n5\n14\n', 't', /line 7: "14" is the sum of the rows above/],
  [CLEAN, 'duree', /no column headed "duree". Did you mean "durée"/],
  [CLEAN, undefined, /2 columns of numbers.*id or durée/],
  ['t,t\n1,2\n', 't', /2 columns headed "t"/],
  ['t,u\n', 't', /no numbers/],
  ['', 't', /is empty/],
  ['t\n"1\n2\n', 't', /not valid CSV/],
  ['PK\x03\x04', 't', /workbook/],
])('refuses %j', (content, column, message) => expect(read(content, { column })).rejects.toThrow(message));

test('a file past a limit is refused', async () => {
  await expect(read('1\n'.repeat(2e6 + 1))).rejects.toThrow(/limit of 2 million lines/);
  await expect(read(`t\n${'1,'.repeat(1e5)}`)).rejects.toThrow(/line 2 passes the limit/);
});

test('any table is read rightly, however it was saved', async () => {
  const saved = fc.record({
    cents: fc.array(fc.nat(1e7), { minLength: 1, maxLength: 8 }),
    style: fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', ','], ['\t', '.'], ['|', '.']),
    before: fc.subarray(['7', 'Lee', '"a, b; c"']),
    after: fc.subarray(['2024-01-02', '8']),
    title: fc.constantFrom([], ['Calls'], ['Calls, week 3', '']),
    end: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf8', 'utf16le'),
  });
  const property = fc.asyncProperty(
    saved,
    async ({ cents, style: [separator, mark], before, after, title, end, encoding }) => {
      const heading = [...before.map((_, at) => `b${'x'.repeat(at)}`), 'time', ...after.map(() => 'note')];
      const rows = cents.map((cent) => [...before, String(cent / 100).replace('.', mark), ...after]);
      const text = [...title, ...[heading, ...rows].map((row) => row.join(separator))].join(end);
      expect(await read(Buffer.from(`\ufeff${text}`, encoding), { column: 'time' })).toEqual(
        cents.map((cent) => cent / 100),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('in a study', () => {
  const study = (source) =>
    `loads: [0.5]\nmodel:\n  stations:\n    - name: a\n      service: { dist: empirical, ${source} }\n`;

  test('the values take the place of the file', async () => {
    const { model } = await loadText(study('file: data\\d.csv, column: 2'), { 'data/d.csv': CLEAN });
    expect(model.stations[0].service).toEqual({ dist: 'empirical', values: TIMES });
  });

  test("hours:minutes:seconds are put in the study's unit", async () => {
    const files = { 'd.csv': 'agent,talk\nAnn,0:01:30\nBo,01:00:07.5\n' };
    const { model } = await loadText(`timeUnit: minutes\n${study('file: d.csv')}`, files);
    expect(model.stations[0].service.values).toEqual([1.5, 60.125]);
  });

  test('a fault names the lines of both files', async () => {
    const loading = loadText(study('file: d.csv, column: t'), { 'd.csv': 't\n1\nx\n' });
    await expect(loading).rejects.toThrow(/study.yaml, line 5.*d.csv, line 3/);
    await expect(loadText(study('file: gone.csv'))).rejects.toThrow(/line 5.*gone.csv: there is no such file/);
  });
});
