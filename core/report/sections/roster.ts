// A roster as a planner reads it: people and paid hours, the shifts, and the staff on duty against the work.
import type { Choice } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import { clockText, DAY_NAMES } from '../../schema/timetable.ts';
import { sum } from '../../stats/moments.ts';
import { dayLength, dayOf, hourLength, paidTime, rosterLength, staffName } from '../../study/roster.ts';
import type { Shift } from '../../study/study.ts';
import type { Chart } from '../chart/chart.ts';
import { csvText } from '../csv.ts';
import { counted, plural, significant } from '../numbers.ts';
import { tableOf } from '../table.ts';
import type { Clock } from '../units.ts';
import type { View } from '../view.ts';
import { listed } from '../words.ts';
import { clockFor, dayChart, stepsOf } from './day.ts';
import type { Section } from './section.ts';

const MOST_POOLS_DRAWN = 4;

interface Line {
  pool: string;
  shift: Shift;
  start: number;
  count: number;
  day: number;
  /** Of them all: in hours, or in the study's unit if that is not a known one. */
  paid: number;
}

function linesOf({ study, result }: View): Line[] {
  const hour = hourLength(study);
  const lines = (result.choice?.roster ?? []).flatMap(({ parameter, shift: name, start, count }): Line[] => {
    const shift = own(study.choose, parameter)?.shifts?.find((other) => other.name === name);
    if (!shift) return [];
    const paid = Number(((count * paidTime(shift)) / hour).toPrecision(12));
    return [{ pool: staffName(parameter), shift, start, count, day: dayOf(study, start), paid }];
  });
  return lines.sort((a, b) => a.start - b.start);
}

const dayCount = ({ study }: View): number => Math.ceil(rosterLength(study) / dayLength(study) - 1e-9);
const peopleIn = (lines: Line[]): number => sum(lines.map(({ count }) => count));

/** The time of day, since the day has a column of its own. */
function timeOfDay({ study }: View, time: number): string {
  const day = dayLength(study);
  return Number.isFinite(day) ? clockText(time - day * dayOf(study, time), study.timeUnit, day) : significant(time, 6);
}

function dayName(view: View, { day }: Line): string | undefined {
  if (dayCount(view) <= 1) return undefined;
  return dayCount(view) === 7 ? DAY_NAMES[day] : `Day ${day + 1}`;
}

/** `33 people (24 full, 9 part) and 216 paid hours in a day`. Nothing unless the choice is a roster. */
export function rosterText(view: View, { roster }: Choice): string | undefined {
  if (!roster) return undefined;
  const lines = linesOf(view);
  const isPooled = Object.keys(view.study.choose ?? {}).length > 1;
  const kindOf = ({ pool, shift }: Line): string => (isPooled ? pool : shift.name);
  const kinds = [...new Set(lines.map(kindOf))];
  const parts = kinds.map((kind) => `${peopleIn(lines.filter((line) => kindOf(line) === kind))} ${kind}`);
  const mix = kinds.length > 1 ? ` (${listed(parts, 6)})` : '';
  const people = (count: number): string => `${count.toLocaleString('en')} ${count === 1 ? 'person' : 'people'}`;
  const busiest = Math.max(0, ...lines.map(({ day }) => peopleIn(lines.filter((line) => line.day === day))));
  const who =
    dayCount(view) > 1
      ? `${plural(peopleIn(lines), 'shift')}${mix}, with ${people(busiest)} on the busiest day,`
      : people(busiest) + mix;
  const paid = significant(sum(lines.map((line) => line.paid)), 6);
  const hours = Number.isFinite(dayLength(view.study)) ? counted(paid, 'paid hour') : `a paid time of ${paid}`;
  return `${who} and ${hours} in a ${clockFor(view)?.noun ?? 'period'}`;
}

export function boundSentence({ lowerBound, cost }: Choice): string | undefined {
  if (lowerBound === undefined) return undefined;
  const gap = 1 - lowerBound / cost;
  return gap > 1e-4
    ? `The cheapest possible roster may cost up to ${significant(100 * gap, 2)}% less.`
    : 'No cheaper roster appears to keep the targets.';
}

function coverChart(choice: Choice, parameter: string, clock: Clock, period: number): Chart {
  const [onDuty, load] = [own(choice.parameters, parameter), own(choice.offeredLoad, parameter)];
  const series = [
    {
      name: 'On the roster',
      style: 0,
      marks: [],
      steps: stepsOf([typeof onDuty === 'object' ? onDuty : 0], clock, period),
    },
    { name: 'Work offered', style: 1, marks: [], steps: stepsOf([load ?? 0], clock) },
  ];
  const chart = dayChart(clock, { title: `People: ${staffName(parameter)}`, include: 0, integers: true }, series);
  return { ...chart, x: { ...chart.x, title: clock.title }, small: false };
}

export function rosterSection(view: View, mostRows: number): Section | undefined {
  const [{ choice }, clock] = [view.result, clockFor(view)];
  if (!choice?.roster || !clock) return undefined;
  const lines = linesOf(view);
  const pools = Object.keys(choice.parameters);
  return {
    title: choice.outcome === 'found' ? 'The roster' : 'The nearest roster',
    text: 'Work offered is the number who would be busy if there were plenty, and each customer had the first choice of staff.',
    chart: pools.slice(0, MOST_POOLS_DRAWN).map((name) => coverChart(choice, name, clock, rosterLength(view.study))),
    table: tableOf<Line>(
      lines.slice(0, mostRows),
      [
        pools.length > 1 && { heading: 'Pool', words: true, cell: ({ pool }) => pool },
        { heading: 'Shift', words: true, cell: ({ shift }) => shift.name },
        { heading: 'Day', words: true, cell: (line) => dayName(view, line) },
        { heading: 'Starts', cell: ({ start }) => timeOfDay(view, start) },
        { heading: 'Ends', cell: ({ start, shift }) => timeOfDay(view, start + shift.length) },
        { heading: 'People', cell: ({ count }) => String(count) },
        {
          heading: Number.isFinite(dayLength(view.study)) ? 'Paid hours' : 'Paid time',
          cell: ({ paid }) => significant(paid, 6),
        },
      ],
      lines.length > mostRows ? `${mostRows} of ${lines.length} rows are shown; roster.csv has them all.` : undefined,
    ),
  };
}

export function rosterCsv(view: View): string {
  const rows = linesOf(view).map((line) => {
    const { pool, shift, start, count, paid } = line;
    const span = (from: number, length: number): string[] => [from, from + length].map((time) => timeOfDay(view, time));
    const breaks = (shift.breaks ?? []).map(({ after, length }) => span(start + after, length).join(' to '));
    const cost = Number((count * shift.cost).toPrecision(12));
    return [
      pool,
      shift.name,
      dayName(view, line),
      ...span(start, shift.length),
      breaks.join(' and '),
      count,
      paid,
      cost,
    ];
  });
  return csvText([['parameter', 'shift', 'day', 'start', 'end', 'breaks', 'count', 'paidHours', 'cost'], ...rows]);
}
