import { allowForSkew } from '../../design/band.ts';
import { halfWidthOf, type Precision } from '../../stats/interval.ts';
import type { Estimate } from '../answer.ts';
import { isEpisodic } from '../experiment.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample/sample.ts';
import type { Setup } from './design.ts';

/** A long average of reflected Brownian motion, a queue in heavy traffic, has this skewness over its relative error. */
const HEAVY_TRAFFIC_SKEW = 7.5;

/** Of an estimate. The runs' own skewness would not do: it is lowest just when they have missed the long queues. */
export function skewnessOf({ experiment, design }: Setup, metric: number, mean: number, variance: number): number {
  const queues = design.forms[metric].mean.atSaturation < 0 && !isEpisodic(experiment);
  return queues && mean > 0 ? (HEAVY_TRAFFIC_SKEW * Math.sqrt(variance)) / mean : 0;
}

/** A point's Student interval, lengthened upwards. */
export function skewedEstimate(setup: Setup, sample: Sample, metric: number, plain: Estimate): Estimate {
  const { experiment } = setup;
  if (plain.lower === plain.upper || plain.unseen) return plain;
  const variance = replicationVariance(experiment, sample, metric) / sample.replications;
  const skewness = skewnessOf(setup, metric, plain.mean, variance);
  return allowForSkew(plain, Math.sqrt(variance), skewness, experiment.study.confidence);
}

export function tightened(precision: Precision, factor: number): Precision {
  return 'relative' in precision
    ? { relative: precision.relative / factor }
    : { absolute: precision.absolute / factor };
}

/** What a point's Student intervals must meet, for the lengthened ones to meet `precision`. */
export function plainPrecision(setup: Setup, sample: Sample, precision: Precision): Precision {
  const widenings = setup.experiment.metrics.map((_, metric) => {
    const plain = estimateOf(setup.experiment, sample, metric);
    return (plain && halfWidthOf(skewedEstimate(setup, sample, metric, plain)) / halfWidthOf(plain)) || 1;
  });
  return tightened(precision, Math.max(...widenings));
}
