import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { CLASSES, keysAt, namesIn, POOLS, STATIONS, valueAt, withValue } from '../../app/document/data.ts';
import { attempted, filesOf, inFormWords, readDraft, withData } from '../../app/document/draft.ts';
import { History } from '../../app/document/history.ts';
import { remove, set, setKey } from '../../app/document/operations.ts';
import { pastedNames, pastedTimetable } from '../../app/document/paste.ts';
import { ask, QUESTIONS, questionOf } from '../../app/document/questions.ts';
import { addStation, connect, removeStation } from '../../app/document/routing.ts';
import { keysFor, schemaAt, wayOf, waysOf } from '../../app/document/schema.ts';
import { serviceTimesAt } from '../../app/document/service-times.ts';
import { add, starter } from '../../app/document/starters.ts';
import { dataOf } from '../../app/document/text.ts';
import { accepted } from '../../app/document/typed.ts';
import { converted, isDistribution } from '../../app/document/ways.ts';
import { InputError } from '../../core/errors.ts';
import { meanOf } from '../../core/random/distribution.ts';
import { tidy } from '../../core/study/spelling/tidy.ts';

const draftOf = (text) => ({ name: 'study.yaml', text, files: {} });
const example = (name) => readFileSync(`examples/${name}.yaml`, 'utf8');
const studyOf = async (text, operation) =>
  (await readDraft(withData(draftOf(text), await operation(dataOf(text))))).study;

const SHOP = `# A shop
model:
  arrivalRate: 2/h
  resources: { crew: 2 }
  travel: { cut: { weld: 1 min }, weld: { pack: 2 min } }
  stations:
    - { name: cut, service: { dist: pert, min: 2 min, mode: 4 min, max: 12 min }, next: { weld: 0.6, pack: 0.4 } }
    - { name: weld, service: 5 min, uses: crew, next: { weld: 0.5, pack: 0.25 } }
    - { name: pack, service: 3 min }
metrics: [cycleTime, wait.p95@weld, utilisation@crew]
scenarios: { faster: { stations: { weld: { service: 4 min }, cut: { servers: 2 } } } }
`;
const DESK =
  'model:\n  arrivalRate: { "8:00": 10/h, "17:00": 2/h }\n  stations: [{ name: desk, service: 4 min }, { name: door, service: 1 min }]\n';

test('random edits leave the study valid, and undo and redo give back the very same texts', async () => {
  const texts = [
    SHOP,
    DESK,
    ...['job-shop', 'web-service', 'clinic', 'mini-fab', 'call-centre', 'staffing', 'skills', 'retry-storm'].map(
      example,
    ),
  ];
  const counts = { made: 0, refused: 0 };
  const pick = (items, at) => items[at % items.length];
  const operations = {
    rename: (data, a, b) =>
      set(
        data,
        [...STATIONS, a % namesIn(data, STATIONS).length, 'name'],
        pick(['x', 'Weld', 'a, b: #c', '7', 'oven', 'wait'], b),
      ),
    renameClass: (data, a, b) =>
      namesIn(data, CLASSES).length
        ? set(data, [...CLASSES, a % namesIn(data, CLASSES).length, 'name'], `kind ${b}`)
        : data,
    renamePool: (data, a, b) =>
      keysAt(data, POOLS).length ? setKey(data, [...POOLS, pick(keysAt(data, POOLS), a)], `team ${b}`) : data,
    add: (data, a) => addStation(data, a % namesIn(data, STATIONS).length),
    remove: (data, a) => removeStation(data, a % namesIn(data, STATIONS).length),
    removeClass: (data, a) =>
      namesIn(data, CLASSES).length > 1 ? remove(data, [...CLASSES, a % namesIn(data, CLASSES).length]) : data,
    removePool: (data, a) =>
      keysAt(data, POOLS).length ? remove(data, [...POOLS, pick(keysAt(data, POOLS), a)]) : data,
    connect: (data, a, b) => connect(data, a % namesIn(data, STATIONS).length, b % namesIn(data, STATIONS).length),
    ask: (data, a) => (pick(QUESTIONS, a).start(data) ? ask(data, pick(QUESTIONS, a)) : data),
    async redistribute(data, a, b) {
      const { path } = pick(serviceTimesAt(data, a % namesIn(data, STATIONS).length), b) ?? {};
      if (!path || !valueAt(data, path)) return data;
      return set(
        data,
        path,
        await converted(data, path, schemaAt(data, path), pick(waysOf(schemaAt(data, path)), b), filesOf(draftOf(''))),
      );
    },
  };
  const edits = fc.array(fc.tuple(fc.constantFrom(...Object.keys(operations)), fc.nat(50), fc.nat(50)), {
    minLength: 4,
    maxLength: 8,
  });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...texts), edits, async (text, steps) => {
      const [history, drafts] = [new History(), [draftOf(text)]];
      for (const [name, a, b] of steps) {
        const tried = await attempted(drafts.at(-1), (data) => operations[name](data, a, b)).catch((error) => {
          if (!(error instanceof InputError)) throw error;
        });
        if (!tried) continue;
        counts[tried.fault ? 'refused' : 'made']++;
        // A refusal is no excuse for a dangling name, and some edits can never need one.
        if (tried.fault)
          expect(`${name}: ${tried.fault.message}`).not.toMatch(
            /^(rename|redistribute)|There is no|names nothing|failed/,
          );
        if (tried.fault) continue;
        history.record(drafts.at(-1));
        drafts.push(tried.draft);
        await readDraft(tried.draft);
        expect(tried.draft.text.split('\n')[0]).toBe(text.split('\n')[0]);
      }
      let now = drafts.at(-1);
      for (const [way, expected] of [
        ['undo', drafts.toReversed()],
        ['redo', drafts],
      ]) {
        for (const draft of expected.slice(1)) {
          now = history[way](now);
          expect(now).toEqual(draft);
        }
      }
    }),
    { seed: 1, numRuns: 60, endOnFailure: true },
  );
  expect(counts.refused).toBeLessThan(0.15 * counts.made);
});

describe('names', () => {
  test('a rename reaches routing, travel, metrics and scenarios, and there and back changes nothing', async () => {
    const renamed = (text, name) => withData(draftOf(text), set(dataOf(text), [...STATIONS, 1, 'name'], name)).text;
    expect(renamed(SHOP, 'braze')).toBe(SHOP.replaceAll('weld', 'braze'));
    expect(renamed(renamed(SHOP, 'braze'), 'weld')).toBe(SHOP);
    for (const taken of ['Pack', 'crew']) expect(() => renamed(SHOP, taken)).toThrow(/already named/);
  });

  test('those who went to a removed station go where it sent them', async () => {
    const { model, metrics } = await studyOf(SHOP, (data) => removeStation(data, 1));
    // Of those who leave weld for good, half go to pack.
    expect(model.stations[0].next.pack).toBeCloseTo(0.4 + 0.6 / 2, 12);
    expect(metrics).toEqual(['cycleTime', 'utilisation@crew']);
    expect(JSON.stringify(model)).not.toContain('weld');
  });

  test('a new station has one server, and stands between the one before and what followed it', async () => {
    const { stations } = (await studyOf(SHOP, (data) => addStation(data, 0))).model;
    expect(stations[1]).toMatchObject({ name: 'station 1', servers: 1, next: { weld: 0.6, pack: 0.4 } });
    expect(stations[0].next ?? { 'station 1': 1 }).toEqual({ 'station 1': 1 });
  });
});

test('any distribution becomes any other with its mean unchanged', async () => {
  const path = [...STATIONS, 0, 'service'];
  const change = async (data, way) =>
    set(data, path, await converted(data, path, schemaAt(data, path), way, filesOf(draftOf(''))));
  const ways = waysOf(schemaAt(dataOf(SHOP), path));
  expect(ways.filter(isDistribution).length).toBeGreaterThan(12);
  for (const [at, way] of ways.entries()) {
    const { model } = await studyOf(SHOP, async (data) =>
      change(await change(data, way), ways[(at + 5) % ways.length]),
    );
    // (2 + 4 × 4 + 12) / 6, where the mode is 4. A normal is cut off at zero, which lifts its mean a little.
    const isCutOff = [way, ways[(at + 5) % ways.length]].some(({ id }) => id === 'normal');
    expect(meanOf(model.stations[0].service), way.id).toBeCloseTo(5, isCutOff ? 0 : 3);
  }
});

test('whatever key the schema has can be added, with a value that the schema takes', () => {
  const data = withValue(dataOf(DESK), CLASSES, [{ name: 'all', route: [{ station: 'desk' }] }]);
  for (const owner of [[], ['model'], [...STATIONS, 0], [...CLASSES, 0], [...CLASSES, 0, 'route', 0]]) {
    for (const [key, schema] of Object.entries(keysFor(data, owner)).filter(
      ([key]) => !valueAt(data, [...owner, key]),
    )) {
      const value = valueAt(add(data, [...owner, key], schema), [...owner, key]);
      const box = z.object({ timeUnit: z.string().optional(), [key]: schema });
      expect(box.safeParse(tidy({ [key]: value }, box).value).error?.message, key).toBeUndefined();
      expect(wayOf(schema, value), key).toBeDefined();
    }
  }
});

test('each question that a model can be asked gives a valid study, which asks it', async () => {
  for (const question of QUESTIONS.filter(({ start }) => start(dataOf(DESK)))) {
    expect(questionOf(ask(dataOf(DESK), question)).title).toBe(question.title);
    await studyOf(DESK, (data) => ask(data, question));
  }
});

test('a time needs its unit, and may have a decimal comma', () => {
  const [data, path] = [dataOf(DESK), [...STATIONS, 0, 'service']];
  const typed = (text) => accepted(data, path, schemaAt(data, path), text);
  expect(typed('12,5 min')).toBe('12.5 min');
  expect(() => typed('12')).toThrow('Add a unit, as in 12 min or 12 s.');
  expect(() => typed('1,500 min')).toThrow(/could mean/);
  expect(() => typed('-3 min')).toThrow(/negative/);
});

test.each([
  ['A normal needs one of sd and cv, as in { dist: normal, mean: 5.5, sd: 1 }.', 'A normal needs one of sd and cv.'],
  [
    '"myDesk" has no list. Write next: [one, other]. Or lower the arrivalRate.',
    '"myDesk" has no list. Or lower the arrival rate.',
  ],
  ['Correct it, or add --skip-bad-rows.', 'Correct it, or add “Skip bad rows”.'],
])('a form says %j without YAML or flags', (message, plain) => expect(inFormWords(message)).toBe(plain));

describe('cells from a spreadsheet', () => {
  const data = dataOf(DESK);
  const itemAt = (path) => waysOf(schemaAt(data, path)).find((way) => 'item' in way).item;
  const rates = (text, row) =>
    pastedTimetable(data, ['model', 'arrivalRate'], itemAt(['model', 'arrivalRate']), text, row).value;

  test.each([
    [
      'Interval\tCalls\r\n08:00-08:30\t35\r\n08:30-09:00\t62,5\r\nTotal\t97\r\n',
      { '8:00': '35 per 30 min', '8:30': '62.5 per 30 min', '9:00': '0' },
    ],
    ['Time;Calls per hour\n08:00:00;70\n8:30:00;0', { '8:00': '70/h', '8:30': '0' }],
    ['Mon\t9:00\t12\nMon\t10:00\t2/min', { 'Mon 9:00': '12/h', 'Mon 10:00': '2/min' }],
    ['0\t24/s\n1 min\t48/s', { 0: '24/s', '1 min': '48/s' }],
    ['7/h\n3/h', { '8:00': '7/h', '17:00': '3/h' }],
  ])('%j', (text, timetable) => expect(rates(text)).toEqual(timetable));

  test('that make no sense are refused, with the row', () => {
    expect(() => rates('8:00\t3\nlunch\t4')).toThrow(/^Row 2: "lunch" is not a time of day/);
    expect(() => rates('8:00\t3\t4\n9:00\t3\t4')).toThrow(/3 columns/);
  });

  test('give pools by the row, or by the column', () => {
    const pools = (text) => pastedNames(data, POOLS, itemAt(POOLS), text).value;
    expect(pools('Pool\tUnits\nnurses\t4\nbeds\t26')).toEqual({ nurses: '4', beds: '26' });
    expect(pools('Time\tday\tnight\n8:00\t4\t0\n20:00\t0\t2')).toEqual({
      day: { '8:00': '4', '20:00': '0' },
      night: { '8:00': '0', '20:00': '2' },
    });
  });
});

test('a new class fits in with the others', async () => {
  for (const text of [DESK, ...['job-shop', 'mini-fab', 'clinic'].map(example)]) {
    await studyOf(text, (data) => {
      const path = [...CLASSES, namesIn(data, CLASSES).length];
      return withValue(data, path, starter(data, path, schemaAt(data, path)));
    });
  }
});
