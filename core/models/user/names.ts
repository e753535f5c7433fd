import type { Metric } from '../metric.ts';

/** The name under which a model returns a metric: `wait.p95@vip` is read from `wait@vip`. */
export function keyOf({ quantity, subject }: Metric): string {
  return subject === undefined ? quantity : `${quantity}@${subject}`;
}
