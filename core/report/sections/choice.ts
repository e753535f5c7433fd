import type { Candidate, Choice, Estimate } from '../../methods/answer.ts';
import { isOwnModel } from '../../models/spec.ts';
import { own } from '../../schema/parts.ts';
import { DAY, lengthOf } from '../../schema/units.ts';
import { around } from '../../stats/interval.ts';
import { hasShifts } from '../../study/roster.ts';
import { COST, type ParameterValues, targetsOf } from '../../study/study.ts';
import type { Chart } from '../chart/chart.ts';
import { markOf, measureAxis, promiseRules } from '../chart/curve.ts';
import { markup } from '../markup.ts';
import { amount, cellText, clause, inUnit, type Measure, standing, titleWithUnit } from '../measure.ts';
import { counted, digitsFor, plural, significant } from '../numbers.ts';
import { studyText } from '../study-text.ts';
import { type ColumnOf, maybe, tableOf } from '../table.ts';
import { slotText } from '../units.ts';
import { lossClause, measureFor, promisesOn, thinned, type View } from '../view.ts';
import { capitalised, confidenceName, listed, parameterText, sentences, valueText } from '../words.ts';
import { clockFor, worstPeriod } from './day.ts';
import { promisesText } from './limits.ts';
import { boundSentence, rosterText } from './roster.ts';
import type { Section } from './section.ts';

type Tried = Omit<Candidate, 'verdict'>;

const MOST_NAMED = 6;
const MOST_NEIGHBOURS = 12;
const VERDICTS = { meets: 'meets', misses: 'misses', close: 'too close to call', unstable: 'unstable' };

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** How the size of a candidate is told: for a staffing plan with no prices, in hours of staff; otherwise as its cost. */
export function costOf(view: View): { title: string; of(candidate: Pick<Tried, 'cost'>): number; isHours: boolean } {
  const decisions = Object.values(view.study.choose ?? {});
  const [{ every = 0, cost = 1 } = {}] = decisions;
  const hours = (every * (lengthOf(view.study.timeUnit) ?? 0) * 24) / DAY;
  const clock = clockFor(view);
  const isHours =
    hours > 0 &&
    (cost === 1 || cost === hours) &&
    decisions.every((other) => other.every === every && other.cost === cost) &&
    Number.isInteger(Number(((clock?.length ?? 0) / every).toPrecision(9)));
  return isHours
    ? { title: `Staff hours in a ${clock?.noun}`, of: (candidate) => (candidate.cost * hours) / cost, isHours }
    : {
        title: hasCost(view) ? 'Cost' : Object.keys(view.study.choose ?? {}).join(' + '),
        of: (candidate) => candidate.cost,
        isHours,
      };
}

/** The sum of a user's parameters means nothing, unless they were given prices or a limit. */
const hasCost = ({ study }: View): boolean =>
  !isOwnModel(study.model) ||
  Object.values(study.choose ?? {}).some(({ cost }) => cost !== 1) ||
  targetsOf(study).some(({ metric }) => metric === COST);

function costSentence(view: View, choice: Choice): string {
  const { of, isHours } = costOf(view);
  const figure = significant(of(choice), 6);
  return isHours ? `That is ${counted(figure, 'staff hour')} in a ${clockFor(view)?.noun}.` : `The cost is ${figure}.`;
}

/** Of many parameters, only those raised from their least are worth naming. */
function valuesText(view: View, parameters: ParameterValues): string {
  const roster = view.result.choice?.parameters === parameters && rosterText(view, view.result.choice);
  if (roster) return roster;
  const all = Object.entries(parameters);
  const raised = all.filter(([path, value]) => value !== own(view.study.choose, path)?.from);
  const named = all.length > MOST_NAMED && raised.length > 0 ? raised : all;
  const through = all.some(([, value]) => typeof value === 'object')
    ? ` through the ${clockFor(view)?.noun ?? 'period'}`
    : '';
  return (
    listed(
      named.map(([path, value]) => parameterText(view, path, value)),
      MOST_NAMED,
    ) + through
  );
}

/** What sets a neighbour apart from the choice. */
function changeText(view: View, choice: Choice, { parameters }: Tried): string {
  const clock = clockFor(view);
  const changes = Object.entries(parameters).flatMap(([path, value]) => {
    const chosen = own(choice.parameters, path);
    if (isSame(value, chosen)) return [];
    if (typeof value !== 'object' || typeof chosen !== 'object' || !clock) return parameterText(view, path, value);
    const starts = Object.keys(value).filter((start) => value[start] !== chosen[start]);
    return starts.map((start) => `${parameterText(view, path, value[start])} from ${clock.text(Number(start))}`);
  });
  return listed(changes, 3);
}

/** The figure by which a candidate is judged: under `by`, that of its worst time slot. */
function judged({ worst, metrics }: Tried, { metric }: Measure): Estimate | undefined {
  return worst?.metric === metric ? worst.estimate : own(metrics, metric);
}

function judgedMeasures(view: View): Measure[] {
  const { minimise } = view.study;
  const measures = view.measures.filter(
    (measure) => measure.metric === minimise || promisesOn(view, measure).length > 0,
  );
  return measures.length > 0 ? measures.slice(0, 3) : view.measures.slice(0, 1);
}

function serviceText(view: View, choice: Choice): string {
  const clauses = judgedMeasures(view).flatMap(
    (measure) => maybe(own(choice.metrics, measure.metric), (estimate) => clause(measure, estimate)) ?? [],
  );
  const loss = judgedMeasures(view)
    .map((measure) => lossClause(view, measure, choice))
    .find(Boolean);
  return listed([...new Set([...clauses, ...(loss ? [loss] : [])])]);
}

/** `With 20, 77.9%.` */
function neighbourSentence(view: View, choice: Choice): string | undefined {
  const [neighbour] = choice.neighbours;
  const parameters = Object.entries(neighbour?.parameters ?? {});
  if (!neighbour || parameters.length !== 1 || typeof parameters[0][1] === 'object') return undefined;
  const value = valueText(view, ...parameters[0]);
  if (neighbour.verdict === 'unstable') return `With ${value}, the queues grow without bound.`;
  const measures = judgedMeasures(view);
  const missed = targetsOf(view.study).find((target) => {
    const estimate = judged(neighbour, measureFor(view, target.metric));
    return estimate && standing(target, estimate) !== 'meets';
  });
  const measure = missed ? measureFor(view, missed.metric) : measures[0];
  const estimate = judged(neighbour, measure);
  if (!estimate) return undefined;
  const shown = inUnit(measure, estimate);
  const bare = measure.suffix && !shown.unseen ? `${digitsFor(shown)}%` : amount(measure, estimate);
  const when = neighbour.worst ? ' in the worst time slot' : '';
  return `With ${value}, ${measures.length > 1 ? clause(measure, estimate) : bare}${when}${neighbour.verdict === 'close' ? ', which is too close to call' : ''}.`;
}

export function choiceSentences(view: View, choice: Choice): string[] {
  const [values, service] = [valuesText(view, choice.parameters), serviceText(view, choice)];
  const outcome = service ? `${values}: ${service}.` : `${values}.`;
  const clock = clockFor(view);
  const measure = choice.worst ? measureFor(view, choice.worst.metric) : view.measures[0];
  const worst = choice.worst
    ? { period: choice.worst, estimate: choice.worst.estimate }
    : worstPeriod(view, measure, choice.periods);
  const slot =
    worst && clock && `In the worst time slot, ${slotText(clock, worst.period)}, ${clause(measure, worst.estimate)}.`;
  if (choice.outcome === 'found') {
    const isCounted =
      Object.keys(choice.parameters).length === 1 && Object.values(choice.parameters)[0] === choice.cost;
    return [
      sentences(outcome.replace(/^room for /, 'Room for '), neighbourSentence(view, choice)),
      slot ?? '',
      isCounted || !hasCost(view) ? '' : costSentence(view, choice),
      boundSentence(choice) ?? '',
    ].filter(Boolean);
  }
  const verdict =
    choice.outcome === 'nowhere'
      ? `${hasShifts(view.study) ? 'No roster' : 'Nothing in the ranges given'} meets the target`
      : 'The run could not tell what meets the target';
  return [
    `${verdict}: ${promisesText(view)}.`,
    choice.advice ?? choice.reason ?? '',
    sentences(values && `The nearest is ${outcome}`, slot),
  ].filter(Boolean);
}

function frontierChart(view: View, choice: Choice, measure: Measure): Chart {
  const tried = [...choice.frontier.filter(({ cost }) => cost !== choice.cost), choice].sort((a, b) => a.cost - b.cost);
  const { title, of } = costOf(view);
  const marks = tried.flatMap((candidate) => {
    const estimate = judged(candidate, measure);
    return estimate ? [markOf(measure, of(candidate), estimate)] : [];
  });
  const unstable = choice.frontier.filter(({ verdict }) => verdict === 'unstable').map(of);
  const series = [{ name: '', style: 0, marks: thinned(marks, 60), unstable: thinned(unstable, 20) }];
  const y = measureAxis(measure, series);
  return {
    description: `${measure.title} against ${hasCost(view) ? 'cost' : title}`,
    x: { title, integers: tried.map(of).every(Number.isInteger) },
    y: { ...y, title: choice.worst?.metric === measure.metric ? `${y.title}, in the worst time slot` : y.title },
    series,
    rules: [
      ...promiseRules(view, measure),
      { x: around(of(choice), 0), label: choice.outcome === 'found' ? 'Chosen' : 'Nearest' },
    ],
    keys: {
      marks: `The best tried at each ${hasCost(view) ? 'cost' : 'value'}, ${confidenceName(view.study)} interval`,
    },
    small: measure !== view.measures[0],
  };
}

export function frontierSection(view: View): Section | undefined {
  const { choice } = view.result;
  if (!choice || (hasShifts(view.study) && !choice.roster)) return undefined;
  const measures = judgedMeasures(view);
  const rows = [{ ...choice, verdict: undefined }, ...choice.neighbours.slice(0, MOST_NEIGHBOURS)];
  const cost = costOf(view);
  type Row = (typeof rows)[number];
  const figures = measures.map(
    (measure): ColumnOf<Row> => ({
      heading: titleWithUnit(measure) + (choice.worst?.metric === measure.metric ? ', at worst' : ''),
      cell: (row) => maybe(judged(row, measure), (estimate) => cellText(measure, estimate)),
    }),
  );
  return {
    title: hasCost(view) ? 'Cost against service' : 'The choice and its rivals',
    text: choice.guarantee ?? `The search simulated ${plural(choice.tried, 'candidate')}.`,
    chart: choice.frontier.length > 1 ? measures.map((measure) => frontierChart(view, choice, measure)) : undefined,
    table: tableOf<Row>(
      rows,
      [
        {
          heading: 'Candidate',
          words: true,
          cell: (row) => (row.verdict ? changeText(view, choice, row) : valuesText(view, row.parameters)),
        },
        hasCost(view) && {
          heading: cost.isHours ? 'Staff hours' : 'Cost',
          cell: (row) => significant(cost.of(row), 6),
        },
        ...figures,
        {
          heading: 'Verdict',
          words: true,
          cell: ({ verdict }) =>
            capitalised(verdict ? VERDICTS[verdict] : choice.outcome === 'found' ? 'chosen' : 'nearest'),
        },
      ],
      choice.neighbours.length > MOST_NEIGHBOURS ? 'result.json has every neighbour.' : undefined,
    ),
  };
}

export function chosenStudySection({ result: { choice } }: View): Section | undefined {
  if (!choice?.study || choice.outcome !== 'found') return undefined;
  const { text, cut } = studyText(choice.study);
  return {
    title: 'The study with the choice filled in',
    text: cut
      ? 'Long lists are cut short here. The whole of it is choice.study in result.json.'
      : 'Save it as a .yaml file, and it runs as it is.',
    body: markup`<details${text.split('\n').length <= 30 && ' open'}><summary>The study</summary><pre id="chosen">${text}</pre></details>`,
  };
}
