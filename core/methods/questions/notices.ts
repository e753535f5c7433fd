// The notices of `minimise`, `maximise` and `explore`, in words.
import { type Ranges, rangeText } from '../../study/explored.ts';

const CAUSES = {
  unstable: 'the queues grow without bound, or nearly so',
  unreached: 'the queues take too long to reach their steady state',
  failed: 'the model fails or gives no value',
  invalid: 'the values make no model',
  close: 'a target is too close to call',
};

type Cause = keyof typeof CAUSES;

export const EXPERIMENT_TEXTS = {
  'points-set-aside': ({ cause, count, total }: { cause: Cause; count: number; total: number }) =>
    `At ${count.toLocaleString('en-US')} of ${total.toLocaleString('en-US')} points ${CAUSES[cause]}, so they are left out.${cause === 'close' ? ' They may be better than the choice, and are among its contenders.' : ''}`,
  'not-fresh': () =>
    'The run ended before the best point had fresh replications, so it has no figures that can be trusted.',
  'not-confirmed': () => 'Fresh replications did not confirm that the best point is stable and meets the targets.',
  'region-left-out': ({ cause, share, ranges }: { cause: Cause; share: number; ranges?: Ranges }) => {
    const kept = Object.entries(ranges ?? {}).map(([name, range]) => `${name} ${rangeText(range)}`);
    const found = `In about ${Number((100 * share).toPrecision(2))}% of the ranges ${cause === 'unstable' ? 'the model is unstable: ' : ''}${CAUSES[cause]}.`;
    return ranges
      ? `${found} That part is left out, so the indices and predictions are only for ${kept.join(', ')}.`
      : `${found} No narrower ranges were found that avoid it, so there are no indices. Narrow them, or explore other parameters.`;
  },
  'no-indices': ({ metric }: { metric: string }) =>
    `${metric} has no value in part of the ranges, or at too few points, so it has no indices.`,
  'no-effect': ({ metric }: { metric: string }) =>
    `${metric} moves little with the parameters, or not at all, beside its noise. Its indices are not held to the precision.`,
  'indices-imprecise': () =>
    'The indices had not reached the precision after two million replications. Look for a small region in which a metric soars.',
  'mean-of-percentiles': ({ metric }: { metric: string }) =>
    `${metric} is taken in each replication and then averaged, which can differ a little from the long-run percentile.`,
  'metrics-left-out': ({ most }: { most: number }) =>
    `Only the first ${most} metrics that the model returns are explored. List others under metrics.`,
};
