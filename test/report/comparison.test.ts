import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { amount, changeText, measureOf } from '../../core/report/measure.ts';
import { counted } from '../../core/report/numbers.ts';
import { comparisonSection } from '../../core/report/sections/comparison.ts';
import { studyText } from '../../core/report/study-text.ts';
import { viewOf } from '../../core/report/view.ts';
import { parameterName, parameterText, settingName } from '../../core/report/words.ts';
import { around } from '../../core/stats/interval.ts';
import { readStudy } from '../../core/study/read.ts';
import { KINDS, point, result } from './results.ts';

function compared(before, after) {
  const { text, table } = comparisonSection(viewOf(after), before);
  return { text, rows: (table.columns[0]?.cells ?? []).map((_, row) => table.columns.map(({ cells }) => cells[row])) };
}

/** A mean for each number of servers from 1, or nothing where it is unstable. */
const sweep = (...means) =>
  result(
    { loads: [0.5], vary: { 'cut.servers': means.map((_, at) => at + 1) } },
    {
      points: means.map((mean, at) =>
        point(0.5, {
          parameters: { 'cut.servers': at + 1 },
          ...(mean ? { metrics: { cycleTime: around(mean, 0.05) } } : { metrics: {}, unstable: true }),
        }),
      ),
    },
  );

test('two sweeps are compared point by point, though their first stable points differ', () => {
  expect(compared(sweep(0, 9, 3), sweep(0, 0, 4)).rows).toEqual([
    ['Mean cycle time with 1 server at cut', 'unstable', 'unstable', ''],
    ['Mean cycle time with 2 servers at cut', '9.00 ± 0.05 minutes', 'unstable', ''],
    [
      'Mean cycle time with 3 servers at cut',
      '3.00 ± 0.05 minutes',
      '4.00 ± 0.05 minutes',
      'higher by 1.00 ± 0.10 minutes',
    ],
  ]);
});

test('curves are compared only at loads that both have', () => {
  const at = (...loads) => result({ loads }, { points: loads.map((load) => point(load)) });
  const { rows } = compared(at(0.5, 0.7), at(0.7, 0.9));
  expect(rows.map((row) => [row[0], row[3]])).toEqual([
    ['Mean cycle time at 10.5 arrivals per hour (load 0.7)', 'not clearly different'],
  ]);
  expect(compared(at(0.5, 0.7), at(0.6, 0.9))).toEqual({ text: expect.stringMatching(/no design point/), rows: [] });
});

test('a comparison leads with the capacity, or the choice', () => {
  const [faster, more] = [KINDS.target(), KINDS.choice()];
  faster.target = { ...faster.target, arrivalRate: around(20 / 60, 0.001) };
  expect(compared(KINDS.target(), faster).rows[0]).toEqual([
    'Highest arrival rate that meets the target',
    '13.125 ± 0.032 per hour',
    '20.00 ± 0.06 per hour',
    'higher by 6.87 ± 0.10 per hour',
  ]);
  more.choice = { ...more.choice, parameters: { 'agents.servers': 27 }, cost: 27 };
  expect(compared(KINDS.choice(), more).rows[0]).toEqual(['Agents', '21', '27', 'higher by 6']);
});

test('a comparison leads with the best point, and with what matters', () => {
  const picked = (servers) => {
    const best = {
      ...point(0.5),
      outcome: 'found',
      parameters: { 'cut.servers': servers },
      contenders: [],
      rivals: [],
    };
    return { ...sweep(1, 1), best, points: [best] };
  };
  expect(compared(picked(1), picked(2)).rows.map((row) => row.at(-1))).toEqual(['different', '']);
  expect(compared(picked(1), picked(2)).rows[0].slice(0, 3)).toEqual([
    'The best',
    '1 server at cut',
    '2 servers at cut',
  ]);
  const explored = (share) =>
    result(
      {},
      { points: [], sensitivity: [{ metric: 'cycleTime', parameter: 'cut.servers', total: around(share, 0.02) }] },
    );
  expect(compared(explored(0.6), explored(0.4)).rows).toEqual([
    ['Share explained by servers at cut', '60.0% ± 2.0%', '40.0% ± 2.0%', 'lower by 20 ± 4 points'],
  ]);
});

test('figures, units and plurals', () => {
  const view = viewOf(result());
  const [time, share] = ['cycleTime', 'wait.within(1)'].map((metric) => measureOf(view.study, metric));
  expect(['copy', 'class', 'day'].map((noun) => counted('2', noun))).toEqual(['2 copies', '2 classes', '2 days']);
  expect(settingName({ ...view, axis: 'arrivalRate' }, { arrivalRate: 1 / 60 })).toBe('1 arrival per hour');
  expect(amount(time, 1)).toBe('1 minute');
  expect([1e-7, 1e-6].map((margin) => amount(share, around(1, margin)))).toEqual(['100%', 'over 99.99990%']);
  expect(amount(time, around(4, 4e-7))).toBe('4 minutes');
  expect(changeText(time, around(4.4, 4.1))).toBe('not clearly different');
  expect(changeText(time, around(-9, 4.1))).toBe('lower by 9 ± 5 minutes');
  expect(parameterName(view, 'cut.service.mean', true)).toBe('Mean service time at cut');
  expect(parameterText(view, 'cut.servers', { 0: 1, 60: 1 })).toBe('1 server at cut');
});

const DAY = `model: { arrivalRate: { "0:00": 0, "7:00": 55/h }, stations: [{ name: a, service: 20 s, servers: { "7:00": 2, "9:30": 1 } }] }`;
const examples = readdirSync('examples').flatMap((name) => {
  const text = name.endsWith('.yaml') ? readFileSync(`examples/${name}`, 'utf8') : 'file:';
  return /file:|replay:|function:/.test(text) ? [] : text;
});

test('a study is written back with units and clock times, and reads as the same study', async () => {
  const written = async (text) => studyText((await readStudy(text, 'a.yaml')).study).text;
  expect(await written(DAY)).toMatch(/7:00"?: 55\/h.*9:30"?: 1.*20 s/s);
  for (const text of [DAY, ...examples]) {
    expect((await readStudy(await written(text), 'a.yaml')).study).toEqual((await readStudy(text, 'a.yaml')).study);
  }
});
