import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { suggestionsAt } from '../../app/document/completion.ts';
import { valueAt, withValue } from '../../app/document/data.ts';
import { set } from '../../app/document/operations.ts';
import { slidersOf } from '../../app/document/sliders.ts';
import { dataOf, quoted, textWith } from '../../app/document/text.ts';
import { draftIn, fragmentOf } from '../../core/study/link.ts';

const STUDY = `# A shop
model:
  arrivalRate: { "8:00": 120/h, "17:00": 30/h }
  stations:
    - name: desk # the front
      servers:
        "8:00": 12
        "20:00": 0
      service: { dist: lognormal, mean: 4 min, cv: 1 }
      next: { mill: 0.5 }

    # the back
    - { name: mill, service: 90 s }
metrics: [wait@desk, wait.p90@mill]
target: { metric: wait.within(20 s), atLeast: 80% }
`;
const [DESK, MILL] = [0, 1].map((index) => ['model', 'stations', index]);

const edited = (text, path, source) =>
  textWith(text, withValue(dataOf(text), path, source ? parse(source, { schema: 'failsafe' }) : undefined));

describe('an edit', () => {
  test('changes only what it names, whether the study is in blocks, in brackets or JSON', () => {
    const key = fc.constantFrom('servers', 'service', 'next', 'capacity', 'patience');
    const value = fc.constantFrom('', '7', '{}', '{ dist: gamma, mean: 2, cv: 1 }', '[a, b]', '[{ a: 1 }, { b: [2] }]');
    const texts = [STUDY, stringify(parse(STUDY)), JSON.stringify(parse(STUDY)), STUDY.replaceAll('\n', '\r\n')];
    fc.assert(
      fc.property(
        fc.constantFrom(...texts),
        fc.array(fc.tuple(fc.nat(1), key, value), { maxLength: 5 }),
        (first, edits) => {
          let text = `# The top\n${first}`;
          const expected = parse(text);
          for (const [station, key, source] of edits) {
            text = edited(text, ['model', 'stations', station, key], source);
            if (source) expected.model.stations[station][key] = parse(source);
            else delete expected.model.stations[station][key];
          }
          expect(parse(text)).toEqual(expected);
          expect(text.match(/# .*/g)).toEqual(`# The top\n${first}`.match(/# .*/g));
        },
      ),
      { seed: 1, numRuns: 150 },
    );
  });

  test('keeps comments and layout', () => {
    expect(edited(STUDY, [...MILL, 'servers'], '2')).toBe(STUDY.replace('90 s }', '90 s, servers: 2 }'));
    expect(edited(STUDY, [...DESK, 'capacity'], '9')).toBe(STUDY.replace('0.5 }\n', '0.5 }\n      capacity: 9\n'));
    expect(edited(STUDY, DESK, '')).toBe(STUDY.replace(/- name: desk.*(?=# the back)/s, ''));
  });

  test('changes one user of an anchor, and not the others', () => {
    const text = '# Kept\na: &one { x: 1, y: 2 }\nb: *one\nc:\n  <<: *one\n  z: 3\n';
    expect(edited(text, ['c', 'x'], '5')).toBe(`${text}  x: 5\n`.replace('  z: 3\n  x: 5', '  x: 5\n  z: 3'));
    for (const path of [['a', 'x'], ['b', 'x'], ['c', 'y'], ['a']]) {
      expect(dataOf(edited(text, path, ''))).toEqual(withValue(dataOf(text), path, undefined));
      expect(edited(text, path, '')).toMatch(/^# Kept/);
    }
  });

  test('carries a new name into routing and metrics', () => {
    const name = 'a, "b": {c}';
    const { model, metrics } = parse(textWith(STUDY, set(dataOf(STUDY), [...MILL, 'name'], name)));
    expect([model.stations[1].name, model.stations[0].next, metrics]).toEqual([
      name,
      { [name]: 0.5 },
      ['wait@desk', `wait.p90@${name}`],
    ]);
  });

  test('any text can be a value', () => {
    const words = fc.string({ unit: fc.constantFrom(...'a1 :#,-"\'{]&*!\n'), minLength: 1 });
    fc.assert(
      fc.property(words, (text) => void expect(parse(`[${quoted(text)}]`, { schema: 'failsafe' })).toEqual([text])),
      { seed: 1 },
    );
  });
});

test('sliders keep units, scale a timetable of rates, leave closed hours closed, and remember where they began', () => {
  const moves = {
    Arrivals: 150,
    'desk: servers': 2,
    'desk: service time': 4.5,
    'mill: servers': 3,
    'Target: share served within 20 s': 90,
  };
  let data = dataOf(STUDY);
  const origins = {};
  const slider = (label) => slidersOf(data, 0, origins).find((one) => one.label === label);
  for (const [label, position] of Object.entries(moves)) {
    origins[slider(label).id] = slider(label).origin;
    data = slider(label).moved(position);
  }
  expect(textWith(STUDY, data)).toBe(
    STUDY.replace('120/h', '180/h')
      .replace('30/h', '45/h')
      .replace(': 12', ': 14')
      .replace('4 min', '4.5 min')
      .replace('90 s', '90 s, servers: 3')
      .replace('80%', '90%'),
  );
  expect(Object.keys(moves).map((label) => slider(label).position)).toEqual(Object.values(moves));
  expect(valueAt(slider('Arrivals').moved(100), ['model', 'arrivalRate', '8:00'])).toBe('120/h');
  expect(slider('Target: share served within 20 s').max).toBeLessThan(100);
});

describe('completion', () => {
  const at = (before, after) => {
    const [text, cursor] = [STUDY.replace(before, after), STUDY.indexOf(before) + after.indexOf('|')];
    return suggestionsAt(text.replace('|', ''), cursor, cursor).map(({ label }) => label);
  };

  test.each([
    ['      next', '      |\n      next', 'patience', 'servers'],
    ['90 s }', '90 s, | }', 'capacity', 'service'],
    ['90 s }', '90 s, discipline: | }', 'lifo', 'capacity'],
    ['dist: lognormal', 'dist: |', 'gamma', 'fifo'],
    ['cv: 1 }', '| }', 'cv', 'min'],
    ['{ mill: 0.5 }', '|', 'mill', 'servers'],
    ['metrics:', '|\nmetrics:', 'precision', 'model'],
    ['[wait@desk,', '[wait@desk, |,', 'lossRate', 'model'],
  ])('in place of %j, %j offers %s and not %s', (before, after, offered, absent) => {
    expect(at(before, after)).toContain(offered);
    expect(at(before, after)).not.toContain(absent);
  });
});

describe('a link', () => {
  const draft = { name: 'größe.yaml', text: `${STUDY}# 日本 </script>`, files: { 'a.csv': 'MSwy' } };

  test('holds the study and its data, in characters that no program mangles', async () => {
    const fragment = await fragmentOf(draft);
    expect(fragment).toMatch(/^#study=[\w-]+$/);
    expect(await draftIn(fragment)).toEqual(draft);
  });

  test('that is cut short is refused in plain words', async () => {
    await expect(draftIn((await fragmentOf(draft)).slice(0, -20))).rejects.toThrow(/cut short/);
  });
});
