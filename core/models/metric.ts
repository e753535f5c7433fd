export const NETWORK_QUANTITIES = [
  'cycleTime',
  'wait',
  'inSystem',
  'throughput',
  'lossRate',
  'utilisation',
  'responseTime',
] as const;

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
}

const QUANTILE = /\.p(\d+(?:\.\d+)?)$/;

/** The quantile may stand before the subject or after it. `p99.9` and `p999` both mean 0.999. */
export function parseMetric(name: string): Metric {
  const at = name.indexOf('@');
  const parts = at < 0 ? [name] : [name.slice(0, at), name.slice(at + 1)];
  const marked = parts.findIndex((part) => QUANTILE.test(part));
  const metric: Metric = { name, quantity: name };
  if (marked >= 0) {
    const digits = QUANTILE.exec(parts[marked])?.[1] ?? '';
    metric.quantile = Number(/^99\d+$/.test(digits) ? `0.${digits}` : `${digits}e-2`);
    parts[marked] = parts[marked].replace(QUANTILE, '');
  }
  metric.quantity = parts[0];
  if (at >= 0) metric.subject = parts[1];
  return metric;
}
