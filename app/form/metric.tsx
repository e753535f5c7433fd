// A metric such as `wait.p95@desk`, as three menus; and a target, which sets a limit on one.
import type { JSX } from 'preact';
import { InputError } from '../../core/errors.ts';
import { DELAYS, dailyIn, QUANTITIES } from '../../core/models/metric.ts';
import { positiveTime } from '../../core/schema/units.ts';
import { type Data, type Path, textAt, valueAt, withKey, withValue } from '../document/data.ts';
import { namesOf } from '../document/operations.ts';
import { keysFor, schemaAt } from '../document/schema.ts';
import { amountText, timeOf } from '../document/starters.ts';
import { accepted, dimensionOfMetric, shown } from '../document/typed.ts';
import { Box, Menu, type Option } from './controls.tsx';
import { useEditing } from './editing.ts';
import { Scalar } from './scalar.tsx';

const PARTS = /^(\w+)(\.p[\d.]+|\.within\((.*?)\))?(?:@(.*))?$/;
const WITHIN = '.within';
const STATISTICS: Option[] = [
  ['', 'mean'],
  ['.p50', 'median'],
  ['.p90', '90th percentile'],
  ['.p95', '95th percentile'],
  ['.p99', '99th percentile'],
  [WITHIN, 'share within'],
];

const DAYS: Option[] = [
  ['daysAbove', 'share of days above'],
  ['daysBelow', 'share of days below'],
];
const quantityOptions = [...QUANTITIES].map(([key, { noun }]): Option => [key, noun]);

interface Props {
  path: Path;
  label: string;
  /** What is meant where the study names none. */
  usual?: string;
  /** What else changes with the metric. */
  adjust?(data: Data, metric: string): Data;
}

export function MetricField({ path, label, usual = '', adjust = (data) => data }: Props): JSX.Element {
  const { data, edit } = useEditing();
  const metric = textAt(data, path) ?? usual;
  const change = (text: string): void => edit((now) => adjust(withValue(now, path, text), text));
  const { side: beyond, metric: inner = metric, limit } = dailyIn(metric) ?? {};
  const side = beyond && (beyond === 'above' ? 'daysAbove' : 'daysBelow');
  const daily = (key: string, judged: string, bound = usualLimit(data, judged)[1]): void =>
    change(`${key}(${judged}, ${bound})`);
  const choose = (chosen: string): void =>
    DAYS.some(([key]) => key === chosen) ? daily(chosen, inner === 'cost' ? 'wait' : inner, limit) : change(chosen);
  if (!side || !limit) {
    const others = path[0] === 'minimise' && valueAt(data, ['choose']) ? [['cost', 'cost'] as Option, ...DAYS] : DAYS;
    return <MetricMenus {...{ metric, label, others }} change={choose} />;
  }
  return (
    <span class="metric">
      <Menu label={label} value={side} options={[...quantityOptions, ...DAYS]} set={choose} />
      <MetricMenus metric={inner} label={`${label}: each day’s`} others={[]} change={(judged) => daily(side, judged)} />
      <Box label={`${label}: each day’s limit`} value={limit} set={(bound) => daily(side, inner, bound || limit)} />
    </span>
  );
}

interface MenusProps {
  metric: string;
  label: string;
  /** Further choices for the first menu, which are handed on as they are. */
  others: Option[];
  change(metric: string): void;
}

function MetricMenus({ metric, label, others, change }: MenusProps): JSX.Element {
  const { data } = useEditing();
  const [, quantity, written = '', limit, subject = ''] = PARTS.exec(metric) ?? [];
  if (!QUANTITIES.has(quantity) && metric !== 'cost') return <Box label={label} value={metric} set={change} />;

  const statistic = limit === undefined ? written : WITHIN;
  function rebuild(parts: { quantity?: string; statistic?: string; limit?: string; subject?: string }): void {
    const now = { quantity, statistic, subject, limit: limit ?? timeOf(data, 1), ...parts };
    const middle = !DELAYS.includes(now.quantity)
      ? ''
      : now.statistic === WITHIN
        ? `${WITHIN}(${now.limit})`
        : now.statistic;
    change(now.quantity + middle + (now.subject ? `@${now.subject}` : ''));
  }
  function setLimit(typed: string): void {
    if (typed === '') throw new InputError('This cannot be empty.');
    rebuild({ limit: accepted(data, ['within'], positiveTime, typed) });
  }
  const subjects: Option[] = [
    ['', 'overall'],
    ...namesOf(data, 'station').map((name): Option => [name, `at ${name}`]),
    ...namesOf(data, quantity === 'utilisation' ? 'pool' : 'class').map((name): Option => [name, `of ${name}`]),
  ];
  return (
    <span class="metric">
      <Menu
        label={label}
        value={quantity}
        options={[...quantityOptions, ...others]}
        set={(chosen) => (QUANTITIES.has(chosen) ? rebuild({ quantity: chosen }) : change(chosen))}
      />
      {DELAYS.includes(quantity) && (
        <Menu
          label={`${label}: statistic`}
          value={statistic}
          options={STATISTICS}
          set={(chosen) => rebuild({ statistic: chosen })}
        />
      )}
      {limit !== undefined && <Box label={`${label}: within`} value={shown(data, limit, 'time')} set={setLimit} />}
      {metric !== 'cost' && (
        <Menu
          label={`${label}: where`}
          value={subject}
          options={subjects}
          set={(chosen) => rebuild({ subject: chosen })}
        />
      )}
    </span>
  );
}

/** What a limit on this metric looks like, so that a new metric keeps a limit only if it still means the same. */
function usualLimit(data: Data, metric: string): [key: string, limit: string] {
  if (dailyIn(metric)) return ['atMost', '10%'];
  const { kind, moreIsBetter } = QUANTITIES.get(PARTS.exec(metric)?.[1] ?? '') ?? {};
  if (metric.includes(WITHIN) || (kind === 'share' && moreIsBetter)) return ['atLeast', '80%'];
  if (kind === 'share') return ['atMost', metric.startsWith('utilisation') ? '85%' : '5%'];
  const dimension = dimensionOfMetric(metric);
  if (dimension === 'rate') return ['atLeast', amountText(data, 1, 'rate')];
  return ['atMost', dimension === 'time' ? timeOf(data, 1) : '10'];
}

export function TargetFields({ path, label }: Props): JSX.Element {
  const { data, edit } = useEditing();
  const key = valueAt(data, [...path, 'atLeast']) === undefined ? 'atMost' : 'atLeast';
  const before = usualLimit(data, textAt(data, [...path, 'metric']) ?? '');
  function adjust(changed: Data, metric: string): Data {
    const [side, limit] = usualLimit(changed, metric);
    if (String([side, limit]) === String(before)) return changed;
    return withValue(withValue(changed, [...path, key], undefined), [...path, side], limit);
  }
  const sides: Option[] = [
    ['atMost', 'at most'],
    ['atLeast', 'at least'],
  ];
  const schema = schemaAt(data, [...path, key]) ?? keysFor(data, []).target;
  return (
    <span class="metric">
      <MetricField path={[...path, 'metric']} label={label} adjust={adjust} />
      <Menu
        label={`${label}: side`}
        value={key}
        options={sides}
        set={(side) => edit((now) => withKey(now, [...path, key], side))}
      />
      <Scalar path={[...path, key]} schema={schema} label={`${label}: limit`} />
    </span>
  );
}
