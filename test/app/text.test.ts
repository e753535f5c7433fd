import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { suggestionsAt } from '../../app/text/completion.ts';
import { lineAt, quoted, withStationName, withValue } from '../../app/text/edit.ts';
import { slidersOf, withSliders } from '../../app/text/sliders.ts';
import { timeAt, timeSource } from '../../app/text/times.ts';
import { studyJsonSchema } from '../../core/study/json-schema.ts';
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

describe('an edit', () => {
  test('changes only what it names, whether the study is in blocks, in brackets or JSON', () => {
    const key = fc.constantFrom('servers', 'service', 'next', 'capacity', 'patience');
    const value = fc.constantFrom('', '7', 'infinite', '{ dist: gamma, mean: 2, cv: 1 }', '[a, b]');
    const texts = [STUDY, stringify(parse(STUDY)), JSON.stringify(parse(STUDY)), STUDY.replaceAll('\n', '\r\n')];
    fc.assert(
      fc.property(
        fc.constantFrom(...texts),
        fc.array(fc.tuple(fc.nat(1), key, value), { maxLength: 5 }),
        (text, edits) => {
          const expected = parse(text);
          for (const [station, key, source] of edits) {
            text = withValue(text, ['model', 'stations', station, key], source);
            if (source) expected.model.stations[station][key] = parse(source);
            else delete expected.model.stations[station][key];
          }
          expect(parse(text)).toEqual(expected);
        },
      ),
      { seed: 1, numRuns: 150 },
    );
  });

  test('keeps comments and layout', () => {
    expect(withValue(STUDY, [...MILL, 'servers'], '2')).toBe(STUDY.replace('90 s }', '90 s, servers: 2 }'));
    expect(withValue(STUDY, [...DESK, 'capacity'], '9')).toBe(STUDY.replace('0.5 }\n', '0.5 }\n      capacity: 9\n'));
  });

  test('adds and removes stations', () => {
    const names = (text) => parse(text).model.stations.map(({ name }) => name);
    expect(names(withValue(STUDY, ['model', 'stations', 2], '{ name: pack }'))).toEqual(['desk', 'mill', 'pack']);
    expect([DESK, MILL].map((path) => names(withValue(STUDY, path, '')))).toEqual([['mill'], ['desk']]);
  });

  test('carries a new name into routing and metrics', () => {
    const name = 'a, "b": {c}';
    const { model, metrics } = parse(withStationName(STUDY, 1, name));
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

  test('the form shows a value as it can be typed back', () => {
    expect(lineAt(STUDY, [...DESK, 'servers'])).toBe('{ "8:00": 12, "20:00": 0 }');
    expect(timeAt(STUDY, [...MILL, 'service'])).toMatchObject({ kind: 'constant', mean: '90 s' });
    expect(timeSource(timeAt(STUDY, [...DESK, 'service']))).toBe('{ dist: lognormal, mean: 4 min, cv: 1 }');
  });
});

test('sliders keep units, scale a timetable of rates, and leave closed hours closed', () => {
  const sliders = slidersOf(STUDY, 0);
  const moves = {
    Arrivals: 150,
    'desk: servers': 2,
    'desk: service time': 4.5,
    'mill: servers': 3,
    'Target: wait.within(20 s)': 90,
  };
  const values = Object.fromEntries(
    Object.entries(moves).map(([label, value]) => [sliders.find((one) => one.label === label).id, value]),
  );
  expect(withSliders(STUDY, sliders, values)).toBe(
    STUDY.replace('120/h', '180/h')
      .replace('30/h', '45/h')
      .replace(': 12', ': 14')
      .replace('4 min', '4.5 min')
      .replace('90 s', '90 s, servers: 3')
      .replace('80%', '90%'),
  );
  for (const { min, max, start, step } of sliders) {
    expect([min <= start, start <= max, Math.abs(Math.sin((Math.PI * (start - min)) / step)) < 1e-6]).toEqual([
      true,
      true,
      true,
    ]);
  }
  expect(sliders.at(-1).max).toBeLessThan(100);
});

describe('completion', () => {
  const schema = studyJsonSchema();
  const at = (before, after) => {
    const [text, cursor] = [STUDY.replace(before, after), STUDY.indexOf(before) + after.indexOf('|')];
    return suggestionsAt(schema, text.replace('|', ''), cursor, cursor).map(({ label }) => label);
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
