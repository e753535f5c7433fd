import { meanOf, varianceOf } from '../../random/distribution.ts';
import type { Setting } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { ModelSpec } from '../spec.ts';

export type ExactAnswers = (metric: Metric) => number | undefined;

export function exactSolver(spec: ModelSpec): (setting: Setting) => ExactAnswers | undefined {
  return ({ load }) => {
    if (spec.type !== 'network' || spec.classes || spec.stations.length > 1 || !load || load >= 1) return undefined;
    const { name, servers, discipline, service, ...rest } = spec.stations[0];
    if (spec.arrivals.dist !== 'exponential' || spec.arrivals.batch || Object.keys(rest).length > 0) return undefined;
    if (servers !== 1 || discipline !== 'fifo' || !service) return undefined;
    const mean = meanOf(service);
    const wait = (load * (mean + varianceOf(service) / mean)) / (2 * (1 - load));
    return ({ name }) => (name === 'wait' ? wait : name === 'cycleTime' ? wait + mean : undefined);
  };
}
