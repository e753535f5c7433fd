import { type Dimension, hasUnit, inTimeUnit } from '../schema/units.ts';
import type { Quantity } from './network/features/feature.ts';
import { ROWS } from './network/features/table.ts';
import { isOwnModel, type ModelSpec } from './spec.ts';

/** What can be measured in a network: in any, and then what its features add. */
export const QUANTITIES: ReadonlyMap<string, Quantity> = new Map<string, Quantity>([
  ['cycleTime', { noun: 'cycle time', kind: 'time' }],
  ['wait', { noun: 'wait', kind: 'time' }],
  ['inSystem', { noun: 'number in system', kind: 'number' }],
  ['throughput', { noun: 'throughput', kind: 'rate', moreIsBetter: true }],
  ['lossRate', { noun: 'share lost', kind: 'share', fate: 'are lost' }],
  ['utilisation', { noun: 'utilisation', kind: 'share' }],
  ['responseTime', { noun: 'response time', kind: 'time' }],
  ['waitSquared', { noun: 'squared wait', kind: 'squared' }],
  ...ROWS.flatMap(({ metrics = {} }) => Object.entries(metrics)),
]);

export const NETWORK_QUANTITIES: readonly string[] = [...QUANTITIES.keys()];

/** A metric's name, taken apart: `wait.p95@urgent` is quantity `wait`, quantile 0.95, subject `urgent`. */
export interface Metric {
  name: string;
  quantity: string;
  quantile?: number;
  /** A class or a station. */
  subject?: string;
  /** In `wait@urgent@triage`, the station; `subject` is then the class. */
  station?: string;
  /** The limit in `wait.within(20)`, in the study's unit of time. */
  within?: number;
  /** Counts only this stretch of the period, from 0. */
  stretch?: number;
  /** In `daysAbove(lossRate, 5%)`: the metric that each day is judged by, and its limit. */
  daily?: { metric: Metric; side: 'above' | 'below'; limit: number };
}

/** The quantities that have quantiles, and shares within a limit. */
export const DELAYS: readonly string[] = ['cycleTime', 'wait', 'responseTime'];

/** What a metric's name depends on. A study is one. */
export interface MetricContext {
  timeUnit?: string;
  model?: ModelSpec;
}

const QUANTILE = /\.p(\d+(?:\.\d+)?)$/;
const WITHIN = /\.within\(([^()@]*)\)(?=@|$)/;
/** The same as people type it. */
export const TYPED_WITHIN = /\s*\.\s*within\s*\(\s*([^()@]{0,100}?)\s*\)\s*(?=@|$)/i;

/** The `20 s` of `wait.within(20 s)`. */
export const limitIn = (typed: string): string | undefined => TYPED_WITHIN.exec(typed.slice(0, 1000))?.[1];

const DAILY = /^\s*days[\s_-]*(above|below)\s*\(\s*(.+?)\s*[,;]\s*([^,;()]+?)\s*\)\s*$/i;

/** The parts of `daysAbove(lossRate, 5%)`, as they were typed. */
export function dailyIn(typed: string): { side: 'above' | 'below'; metric: string; limit: string } | undefined {
  const [, side, metric, limit] = (typed.length < 1000 && DAILY.exec(typed)) || [];
  return side ? { side: side.toLowerCase() === 'above' ? 'above' : 'below', metric, limit } : undefined;
}

/** A quantile or a limit may stand before the subject or after it. `p99.9` and `p999` both mean 0.999. */
export function parseMetric(name: string, { timeUnit, model }: MetricContext = {}): Metric {
  const metric: Metric = { name, quantity: name };
  // The names of a user's own metrics are the user's, and may hold anything.
  const usersOwn = isOwnModel(model);
  const daily = usersOwn ? undefined : dailyIn(name);
  if (daily) {
    const inner = parseMetric(daily.metric, { timeUnit, model });
    const limit = inTimeUnit(daily.limit, dimensionOf(inner), timeUnit, ['metrics']);
    return { name, quantity: 'days', daily: { metric: inner, side: daily.side, limit } };
  }
  const limit = usersOwn ? undefined : WITHIN.exec(name)?.[1];
  if (limit && timeUnit === undefined && hasUnit(limit)) throw new Error(`Reading ${name} needs the study's timeUnit.`);
  if (limit !== undefined) metric.within = inTimeUnit(limit, 'time', timeUnit);
  const rest = limit === undefined ? name : name.replace(WITHIN, '');
  const at = rest.indexOf('@');
  const parts = at < 0 ? [rest] : [rest.slice(0, at), rest.slice(at + 1)];
  const marked = parts.findIndex((part) => QUANTILE.test(part));
  if (marked >= 0) {
    const digits = QUANTILE.exec(parts[marked])?.[1] ?? '';
    metric.quantile = Number(/^99\d+$/.test(digits) ? `0.${digits}` : `${digits}e-2`);
    parts[marked] = parts[marked].replace(QUANTILE, '');
  }
  metric.quantity = parts[0];
  return at < 0 ? metric : { ...metric, ...(usersOwn ? { subject: parts[1] } : subjectsIn(parts[1], model)) };
}

/** A name may itself hold an @, so the model's names decide where `class@station` divides. */
function subjectsIn(text: string, model: ModelSpec | undefined): Pick<Metric, 'subject' | 'station'> {
  if (!text.includes('@')) return { subject: text };
  const named = model?.type === 'network' ? [...model.stations, ...(model.classes ?? [])] : [];
  const names = named.map(({ name }) => name.toLowerCase());
  if (names.includes(text.toLowerCase())) return { subject: text };
  const at = names.find((name) => text.toLowerCase().startsWith(`${name}@`))?.length ?? text.indexOf('@');
  return { subject: text.slice(0, at), station: text.slice(at + 1) };
}

/** What the metric's values are, and so which units its targets may have. */
export function dimensionOf({ quantity, within }: Metric): Dimension {
  const kind = within === undefined && QUANTITIES.get(quantity)?.kind;
  return kind === 'time' || kind === 'rate' ? kind : 'plain';
}

/** The metric is a share of the customers or of the days, from 0 to 1. */
export const isShare = ({ quantity, within, daily }: Metric): boolean =>
  within !== undefined || !!daily || QUANTITIES.get(quantity)?.fate !== undefined;
