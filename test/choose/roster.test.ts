import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cheapestCost, judgeOf, staffOf, studyOf } from '../../bench/validate/roster-truth.ts';
import { countsOf, SMALL } from '../../bench/validate/rosters.ts';
import { runStudy } from '../../core/index.ts';
import { renderFiles } from '../../core/report/files.ts';
import { entriesOf } from '../../core/schema/timetable.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { onDuty, paidTime } from '../../core/study/roster.ts';
import { solve } from '../support/solve.ts';

const constant = (value) => ({ dist: 'constant', value });
const centre = (shifts, rest = {}) => ({
  timeUnit: 'minutes',
  model: {
    arrivalRate: { '0:00': 0, '8:00': 1, '16:00': 0 },
    stations: [{ name: 'desk', service: constant(3), patience: constant(5) }],
  },
  target: { metric: 'wait.within(1)', atLeast: 0.8 },
  precision: { absolute: 0.04 },
  choose: { 'desk.servers': { shifts } },
  ...rest,
});
const day = { name: 'day', length: '8 h', starts: ['8:00'] };
const shiftsOf = (study) => parseStudy(study).choose['desk.servers'].shifts;

describe('shifts', () => {
  test('clock times come every day named, and a range may pass midnight', () => {
    const night = { length: '8 h', starts: { from: '23:00', to: '1:00', step: '1 h' }, days: ['Mon', 'Sun'] };
    const study = centre([night]);
    study.model.period = '7 days';
    expect(shiftsOf(study)[0]).toEqual({
      name: 'shift 1',
      length: 480,
      cost: 8,
      starts: [0, 60, 1380, 1440, 1500, 10_020],
    });
    expect(parseStudy(JSON.parse(JSON.stringify(parseStudy(study))))).toEqual(parseStudy(study));
  });

  test('the staff on duty add up to the paid time, wherever shifts and breaks fall', () => {
    const shift = fc.record({
      start: fc.nat(1439),
      length: fc.integer({ min: 200, max: 1440 }),
      after: fc.integer({ min: 1, max: 150 }),
      count: fc.nat(5),
    });
    fc.assert(
      fc.property(fc.array(shift, { maxLength: 6 }), (all) => {
        const starts = all.map(({ start, length, after, count }) => ({
          start,
          count,
          shift: { length, breaks: [{ after, length: 30 }] },
        }));
        const entries = entriesOf(onDuty({ model: { period: 1440 } }, starts));
        const worked = entries.reduce(
          (sum, [from, level], at) => sum + level * ((entries[at + 1]?.[0] ?? 1440) - from),
          0,
        );
        expect(worked).toBe(starts.reduce((sum, own) => sum + own.count * paidTime(own.shift), 0));
      }),
      { seed: 1 },
    );
  });

  test.each([
    [[{ ...day, starts: ['8 o’clock-ish'] }], /is not a start/],
    [[{ ...day, days: 'Mon' }], /whole weeks/],
    [[{ ...day, length: '25 h' }], /longer than/],
    [[{ ...day, breaks: [{ after: '7.5 h', length: '1 h' }] }], /before the shift ends/],
    [[day, day], /Two shifts are named/],
    [[{ ...day, starts: { from: '0:00', to: '23:00', step: '1 s' } }], /the limit is 5,000/],
  ])('a mistake is refused: %j', (shifts, message) => {
    expect(() => parseStudy(centre(shifts))).toThrow(message);
  });
});

describe('a roster', () => {
  test.each(['Short calls, 75% at once in every hour', 'Short calls, 6% lost in the day'])(
    'is within 1% of the cheapest by enumeration of the Markov chain: %s',
    async (name) => {
      const problem = SMALL[name];
      const { choice } = await solve(parseStudy({ ...studyOf(problem), precision: { relative: 0.03 } }));
      const optimum = cheapestCost(problem, 6);
      expect(choice.cost).toBeLessThanOrEqual(1.01 * optimum);
      expect(judgeOf(problem)(staffOf(problem, countsOf(problem, choice)))).toBe(true);
      expect(choice.lowerBound).toBeLessThanOrEqual(optimum);
    },
    120_000,
  );

  test('keeps to atMost, and is told in people, hours and a spreadsheet', async () => {
    const half = { name: '=half', length: '4 h', starts: ['8:00', '12:00'], cost: 1, atMost: 3 };
    const result = await runStudy(centre([day, half], { by: '2 h' }));
    const { roster, outcome } = result.choice;
    const people = (name) => roster.filter(({ shift }) => shift === name).reduce((sum, { count }) => sum + count, 0);
    expect([outcome, people('=half') <= 3, people('=half') > 0]).toEqual(['found', true, true]);
    const files = renderFiles(result);
    expect(files['report.html']).toContain(`${8 * people('day') + 4 * people('=half')} paid hours in a day`);
    expect(files['roster.csv']).toContain(`desk,day,,8:00,16:00,,${people('day')},`);
    expect(files['roster.csv']).toContain("desk,'=half,");
  }, 120_000);

  test('names the slot that no shift covers', async () => {
    const { choice } = await solve(parseStudy(centre([{ ...day, length: '6 h' }], { by: '2 h' })));
    expect(choice).toMatchObject({ outcome: 'nowhere', worst: { from: 840, to: 960 } });
    expect(choice.reason).toContain('No shift of desk.servers covers all of 14:00 to 16:00');
  });

  test('names the limit that is in the way', async () => {
    const { choice } = await solve(
      parseStudy(centre([{ ...day, length: '4 h', starts: ['8:00', '12:00'], atMost: 6 }])),
    );
    expect(choice.outcome).toBe('nowhere');
    expect(choice.reason).toContain('Every day shift allowed is in use');
  });

  test('fills a horizon, where nobody gives up', async () => {
    const study = centre([{ length: 120, starts: [0, 120] }], { horizon: 240, by: 120 });
    study.model = { arrivalRate: { 0: 0.5, 120: 2 }, stations: [{ name: 'desk', service: constant(3) }] };
    const { choice } = await solve(parseStudy(study));
    // M/D/c: 80% within a minute takes 3 servers for 1.5 erlangs, and 8 for 6.
    expect(choice.roster.map(({ count }) => count)).toEqual([3, 8]);
  });
});
