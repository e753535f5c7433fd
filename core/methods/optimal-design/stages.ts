import { shapeAt } from '../../design/shape.ts';
import { topUp } from '../../design/top-up.ts';
import { sum } from '../../stats/moments.ts';
import { MARGIN, MOST_GROWTH, OPEN_GROWTH, replicationsNeeded } from '../sample/precision.ts';
import type { LivePoint } from '../sample/rounds.ts';
import { EMPTY_SAMPLE, replicationVariance, type Sample } from '../sample/sample.ts';
import type { Setup, Site } from './design.ts';
import { owedExcess } from './precision.ts';
import { plainPrecision } from './skew.ts';

/** The least that a stage towards a precision adds. Looking often would favour a lucky, narrow interval. */
const LEAST_GROWTH = 1.15;

type LiveSite = LivePoint & { site: Site };

/** Cheng and Kleijnen's eq. 21: the best shares, with the sample standard deviations in place of g. */
function sharesNow({ experiment, options, design }: Setup, live: readonly LiveSite[]): number[] {
  const assumed = live.map(({ site }) => site.share);
  if (options.shares !== 'optimal') return assumed;
  const shares = live.map(({ site, sample, runLength }) => {
    const deviation = Math.sqrt(replicationVariance(experiment, sample, 0) * runLength);
    return (site.leverage * deviation) / shapeAt(design.forms[0].mean, site.x);
  });
  if (!(sum(shares) > 0)) return assumed;
  // Spare points keep what they were given, for the criterion alone would starve them.
  return live.length > design.degree + 1
    ? shares.map((share, at) => Math.max(share / sum(shares), Math.min(assumed[at], 0.1 / live.length)))
    : shares;
}

/** Replications in all at each live point after the next stage. `budget` includes what these points have used. */
export function nextStage(setup: Setup, points: readonly LivePoint[], budget: number): number[] {
  const { experiment, options, design } = setup;
  const { precision } = experiment.study;
  const done = points.map(({ sample }) => sample.replications);
  if (options.replications) return done;
  const live = points.map((point) => ({ ...point, site: design.sites[point.point.stream % design.sites.length] }));
  const shares = sharesNow(setup, live);
  const effortOf = (counts: number[]): number => sum(counts.map((count, at) => count * live[at].runLength));
  const raised = (counts: number[], towards: number[], total: number): number[] => {
    const holdings = counts.map((runs, at) => ({ runs, cost: live[at].runLength, share: towards[at] }));
    return topUp(holdings, Math.max(0, total - effortOf(counts))).map((added, at) => counts[at] + added);
  };
  const spent = effortOf(done);
  const dearest = Math.max(...live.map(({ runLength }) => runLength));

  if (!precision) {
    const total = spent * (1 + OPEN_GROWTH) + dearest;
    return raised(done, shares, total * LEAST_GROWTH > budget ? budget : total);
  }

  const samples: Sample[] = design.sites.map((site) => live.find((one) => one.site === site)?.sample ?? EMPTY_SAMPLE);
  const needs = live.map(({ site, sample }, at) =>
    site.asked
      ? Math.min(
          replicationsNeeded(experiment, sample, plainPrecision(setup, sample, precision)),
          MOST_GROWTH * done[at],
        )
      : done[at],
  );
  const excess = owedExcess(setup, samples, precision);
  // Shares that the user fixed are kept, so a point that needs more raises them all.
  const pointGrowth = options.shares === 'optimal' ? 1 : Math.max(...needs.map((need, at) => need / done[at]));
  const growth = Math.max(excess > 1 ? MARGIN * excess ** 2 : 1, pointGrowth);
  const total = growth > 1 ? spent * Math.min(Math.max(growth, LEAST_GROWTH), MOST_GROWTH / 2) + dearest : spent;
  const wanted = raised(done, shares, total).map((count, at) =>
    Math.max(count, options.shares === 'optimal' ? needs[at] : 0),
  );
  if (effortOf(wanted) <= budget) return wanted;
  return raised(
    done,
    wanted.map((count, at) => count * live[at].runLength),
    budget,
  );
}
