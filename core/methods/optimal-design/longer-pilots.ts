import { sum } from '../../stats/moments.ts';
import { isEpisodic } from '../experiment.ts';
import type { RunShape } from '../plan/forecast.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample/sample.ts';
import type { Setup } from './design.ts';
import type { Attempt } from './first-stage.ts';
import { firstStageOf } from './first-stage.ts';

const MOST_RETRIES = 2;
/** Twelve runs overstate a variance threefold less than once in a thousand. */
const SURPRISE = 4;
const MOST_LENGTHENING = 30;
/** Far from saturation a large relative variance comes from rare waits, not from a long memory. */
const HEAVY_TRAFFIC = 0.5;

/** In heavy traffic a mean delay over n customers has a relative variance of about 2 x settling / n. */
export function measuredSettling({ experiment, design }: Setup, site: number, sample: Sample, shape: RunShape): number {
  const mean = estimateOf(experiment, sample, 0)?.mean;
  const explodes = design.forms[0].mean.atSaturation < 0 && experiment.metrics[0].quantile === undefined;
  if (!mean || !explodes || isEpisodic(experiment) || design.sites[site].x < HEAVY_TRAFFIC) return 0;
  return (replicationVariance(experiment, sample, 0) * (shape.runLength - shape.warmUpCustomers)) / (2 * mean ** 2);
}

/** A fresh attempt, if the pilots show a far longer memory than was foreseen and the budget pays for longer runs. */
export function longerPilots(setup: Setup, attempt: Attempt, samples: readonly Sample[]): Attempt | undefined {
  const { experiment, options, design } = setup;
  if (options.runLength !== undefined || options.replications || attempt.number >= MOST_RETRIES) return undefined;
  const measured = samples.map((sample, site) => measuredSettling(setup, site, sample, attempt.first[site]));
  const surprising = measured.map((settling, site) => settling > SURPRISE * attempt.settling[site]);
  if (!surprising.includes(true)) return undefined;

  // Runs that are too short understate it, hence the factor 2.
  const settling = attempt.settling.map((foreseen, site) =>
    Math.min(Math.max(foreseen, 2 * measured[site]), MOST_LENGTHENING * foreseen),
  );
  const discarded = attempt.discarded.map((customers, site) => customers + samples[site].customers);
  // Throwing away more than a quarter of a budget costs more than the bias does.
  if (sum(discarded) > experiment.budget / 4) return undefined;
  const first = firstStageOf({ ...experiment, budget: experiment.budget - sum(discarded) }, options, design, settling);
  const gains = first.some(({ runLength }, site) => surprising[site] && runLength >= 2 * attempt.first[site].runLength);
  return gains ? { number: attempt.number + 1, settling, first, discarded } : undefined;
}
