import { join } from 'node:path';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { describe, expect, test, vi } from 'vitest';
import { timesOf } from '../../core/study/files/column.ts';
import { openTable } from '../../core/study/files/table.ts';
import { loadStudy, resolveStudy } from '../../core/study/load.ts';
import { folderWith, loadText } from './support.ts';

async function columnOf(content, keys = {}, use = {}) {
  const source = { file: 'd.csv', ...keys };
  return timesOf(await openTable(Buffer.from(content), source), source, use);
}
const read = async (...given) => (await columnOf(...given)).values;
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
  ['id,arrival,start,end\n1,9:00,9:01,9:05\n2,9:02,9:05,9:09', undefined, /looks like a log.*queuecurve fit/],
  ['n,came,left\n7,09:00:00,09:04:00\n8,09:02:00,09:09:00', undefined, /looks like a log.*queuecurve fit/],
  ['call,at\n1,2024-03-01 09:00\n2,2024-03-01 09:02', undefined, /looks like a log/],
  ['ticket,took\n901,4 moons\n950,2 moons', undefined, /seems to number the rows/],
  ['09:05:00\n09:15:00\n10:05:00', undefined, /times of day.*unit: h:mm:ss/],
  ['ticket\n901\n902\n903', undefined, /seems to number the rows/],
  ['ticket,took\n901,soon\n902,2 min\n903,3 min', undefined, /line 2: "soon"/],
  ['t\n9:05 AM\n9:15 AM', 't', /times of day/],
  ['t\n4 min\n3\n', 't', /line 3: "3" has no unit/],
  ['t\n1:30\n', 't', /hours and minutes, or minutes and seconds/],
  [CLEAN, 'duree', /no column headed "duree". Did you mean "durée"/],
  [CLEAN, undefined, /2 columns of numbers.*id or durée/],
  ['t,t\n1,2\n', 't', /2 columns headed "t"/],
  ['t,u\n', 't', /no numbers/],
  ['', 't', /is empty/],
  ['t\n"1\n2\n', 't', /not valid CSV/],
  ['PK\x03\x04', 't', /workbook/],
])('refuses %j', (content, column, message) => expect(read(content, { column })).rejects.toThrow(message));

test.each([
  ['units in the cells', 'ticket,duration\n901,4 min\n902,2 min', {}, [4, 2]],
  ['mixed units', 'no;took\n7;90s\n3;1h 30m\n9;1,5 h\n4;0', {}, [1.5, 90, 90, 0]],
  ['a stopwatch beside ids and clock times', 'id,at,talk\n1,09:00:00,0:01:30\n2,09:05:00,0:03:00', {}, [1.5, 3]],
  ['long operations', 'duration\n6:30:00\n2:15:00\n9:00:00', {}, [390, 135, 540]],
  ['hours that are said to be lengths', '09:05:00\n09:15:00', { unit: 'h:mm:ss' }, [545, 555]],
  ['minutes and seconds', 't\n1:30\n12:15', { unit: 'm:ss' }, [1.5, 12.25]],
  ['bare seconds', 't\n90\n30', { unit: 's' }, [1.5, 0.5]],
  ['a last row that is no total', 't\n1\n2\n3', {}, [1, 2, 3]],
])('%s', async (_, content, source, minutes) => expect(await read(content, source)).toEqual(minutes));

test.each(['t\n2\n6\n3\n5\n16', 'who,t\na,2\nb,6\nc,3\nd,5\n,16', 'who;t\na;2\nb;6\nc;3\nd;5\nGesamtergebnis;16'])(
  'the total of %j is passed over, and the user told',
  async (content) => {
    const { values, notice } = await columnOf(content);
    expect(values).toEqual([2, 6, 3, 5]);
    expect(notice).toBe(
      'Read 4 times from d.csv, column "t": mean 4, standard deviation 1.83, from 2 to 6. Passed over 1 row as a total or an average (line 6).',
    );
  },
);

test('bad rows are skipped only on purpose, and counted', async () => {
  const content = 'who,t\na,2\nb,n/a\nc,\nd,-1\ne,4\n';
  await expect(read(content)).rejects.toThrow(/line 3.*skipBadRows: true/);
  const { values, notice } = await columnOf(content, { skipBadRows: true });
  expect(values).toEqual([2, 4]);
  expect(notice).toMatch(/1 row with an empty cell \(line 4\); 2 rows with a bad value \(lines 3 and 5\)/);
});

test.each([
  ['start,n\n08:00,12\n08:30,30\n09:00,25', /timetable/],
  ['slot,n\n8:00-8:30,12.5\n8:30-9:00,30', /timetable/],
  ['calls\n12\n30\n25', /timetable/],
  ['arrival\n1.5\n4\n4.2\n9\n11', /when each customer came/],
])('%j is not taken for gaps, unless it is said to be', async (content, message) => {
  await expect(read(content, {}, { gaps: true })).rejects.toThrow(message);
  expect(await read(content, { unit: 'min' }, { gaps: true })).toEqual(await read(content));
});

test('lines keep their numbers past a quoted line end, in any piece of a large file', async () => {
  const rows = `1,"${'x'.repeat(500)}\n${'y, '.repeat(200)}"\n`.repeat(1500);
  await expect(read(`t,note\n${rows}oops,z\n`, { column: 't' })).rejects.toThrow(/line 3002: "oops"/);
});

describe('a workbook', () => {
  const cell = ([value, style], row, column) =>
    typeof value === 'string'
      ? `<c r="${'AB'[column]}${row}" t="inlineStr"><is><t>${value}</t></is></c>`
      : `<c r="${'AB'[column]}${row}" s="${style ?? 0}"><v>${value}</v></c>`;
  const sheet = (rows) =>
    rows.map((row, at) => `<row r="${at + 1}">${row.map((one, i) => cell([one].flat(), at + 1, i)).join('')}</row>`);
  function workbook(rows, padding = '', settings = '') {
    const kind = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
    const parts = {
      'xl/workbook.xml': `<workbook>${settings}<sheets><sheet name="Calls" sheetId="1" r:id="a"/></sheets></workbook>`,
      'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="a" Type="${kind}/worksheet" Target="worksheets/s.xml"/><Relationship Id="b" Type="${kind}/styles" Target="styles.xml"/></Relationships>`,
      'xl/styles.xml':
        '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>',
      'xl/worksheets/s.xml': `<worksheet><sheetData>${sheet(rows).join('')}${padding}</sheetData></worksheet>`,
    };
    return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), { level: 0 });
  }
  const calls = [
    ['at', 'talk'],
    [
      [45352.375, 1],
      [90 / 86400, 2],
    ],
    [
      [45352 + 547 / 1440, 1],
      [1.5, 2],
    ],
  ];

  test('gives its dates and its durations', async () => {
    const { head } = await openTable(workbook(calls), { file: 'd.xlsx' });
    expect(head.map(({ cells }) => cells[0])).toEqual(['at', '2024-03-01 09:00:00', '2024-03-01 09:07:00']);
    expect(await read(workbook(calls))).toEqual([1.5, 2160]);
    await expect(read(workbook(calls), { sheet: 'Call' })).rejects.toThrow(/Did you mean "Calls"/);
  });

  const lastRow = async (...parts) =>
    (await openTable(workbook(calls, ...parts), { file: 'd.xlsx' })).head.at(-1).cells;

  test.each(['1', 'true'])('counts its days from 1904 if date1904 is %s', async (flag) =>
    expect(await lastRow('', `<workbookPr date1904="${flag}"/>`)).toEqual(['2028-03-02 09:07:00', '36:00:00']),
  );

  test('gives ISO dates as they are written, in any time zone', async () => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    const row =
      '<row r="4"><c r="A4" s="1" t="d"><v>2024-03-01T09:30:00</v></c><c r="B4" t="d"><v>00:02:30</v></c></row>';
    expect(await lastRow(row).finally(vi.unstubAllEnvs)).toEqual(['2024-03-01 09:30:00', '00:02:30']);
  });

  test('with a formula that was never calculated is refused, unless that is a total', async () => {
    const row = (first, value) => `<row r="4">${cell([first], 4, 0)}<c r="B4"><f>B2+B3</f>${value}</c></row>`;
    for (const value of ['', '<v/>', '<v></v>'])
      await expect(lastRow(row(45353, value))).rejects.toThrow(/row 4, column 2 has a formula with no saved value/);
    expect(await lastRow(row(45353, '<v>7</v>'))).toEqual(['45353', '7']);
    expect(await lastRow(row('Total', ''))).toEqual(['2024-03-01 09:07:00', '36:00:00']);
  });

  test('past a limit is refused before it is unpacked', async () => {
    const bomb = Buffer.from(workbook(calls));
    bomb.writeUInt32LE(2e9, bomb.lastIndexOf('PK\x01\x02') + 24);
    await expect(read(bomb)).rejects.toThrow(/unpacks to more than the limit/);
    const sparse = workbook(calls, '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>');
    await expect(read(sparse)).rejects.toThrow(/million cells/);
  });
});

test('a file past a limit is refused', async () => {
  await expect(read('1\n'.repeat(3e6 + 1))).rejects.toThrow(/limit of 3 million lines/);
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

  test('what was read is said, and times with units put a study that names none in minutes', async () => {
    const folder = folderWith({ 's.yaml': study('file: d.csv'), 'd.csv': 't\n30 s\n2 min\n' });
    const loaded = await loadStudy(join(folder, 's.yaml'));
    expect(loaded.study.timeUnit).toBe('minutes');
    expect(loaded.notices).toEqual([expect.stringMatching(/Read 2 times from d.csv, column "t": mean 1.25 minutes/)]);
  });

  test('a saved study is read again, however many values it holds', async () => {
    const values = Array.from({ length: 300_000 }, (_, at) => 1 + Math.sqrt(at));
    const stations = [{ name: 'a', service: { dist: 'empirical', values } }];
    const saved = JSON.stringify((await resolveStudy({ loads: [0.5], model: { stations } })).study);
    expect(saved.length).toBeGreaterThan(5e6);
    const again = await loadStudy(join(folderWith({ 'study.json': saved }), 'study.json'));
    expect(JSON.stringify(again.study) === saved).toBe(true);
  });

  test('a fault names the lines of both files', async () => {
    const loading = loadText(study('file: d.csv, column: t'), { 'd.csv': 't\n1\nx\n' });
    await expect(loading).rejects.toThrow(/study.yaml, line 5.*d.csv, line 3/);
    await expect(loadText(study('file: gone.csv'))).rejects.toThrow(/line 5.*gone.csv: there is no such file/);
  });
});
