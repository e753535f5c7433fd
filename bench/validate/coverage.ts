// The share of macro-replications whose interval holds the exact value.
import type { Answer } from '../../core/methods/answer.ts';
import { exactLookup, exactTarget } from '../../core/methods/exact.ts';
import { createExperiment, type Experiment } from '../../core/methods/experiment.ts';
import type { Setting } from '../../core/models/job.ts';
import { halfWidthOf, type Interval } from '../../core/stats/interval.ts';
import { average, figure, judge, percent, printHeadings, printRow, run } from '../support.ts';
import { BANDS, type Case, MEANS } from './systems.ts';

const PRECISIONS = [0.1, 0.01];
/** The finer precision of a mean is at most this share of what its first runs reach, so that the stopping rule is tried. */
const FINER = 0.55;
const PILOTS = 8;
const LEAST_GROWTH = 1.5;
const MOST_FOR_BANDS = 0.97;
const LEAST_COVERAGE = { each: 0.94, average: 0.945 };

/** A missing interval counts as a miss. */
function holds(interval: Interval | undefined, exact: number | undefined): boolean {
  if (exact === undefined) throw new Error('this study has no exact answer to check against');
  return interval !== undefined && interval.lower <= exact && exact <= interval.upper;
}

function covers(experiment: Experiment, { points, curve, target }: Answer, exact?: number): boolean {
  const { study, values } = experiment;
  const [metric] = study.metrics;
  const exactAt = (setting: Setting, scenario?: string): number | undefined =>
    exactLookup(experiment)(metric, setting, { scenario });
  if (study.target) return holds(target?.load, exactTarget(experiment));
  if (!Array.isArray(values)) {
    const isWhole = curve?.grid[0].load === values.from && curve.grid.at(-1)?.load === values.to;
    return isWhole && curve.grid.every((place) => holds(place, exactAt(place)));
  }
  const [base, changed] = points;
  if (!changed) return holds(base.metrics[metric], exact ?? exactAt(base));
  const [before, after] = [exactAt(base), exactAt(changed, changed.scenario)];
  return holds(changed.differences?.[metric], before === undefined || after === undefined ? undefined : after - before);
}

async function precisionsFor({ study, precisions }: Case, isMean: boolean, seed: number): Promise<number[]> {
  if (precisions || !isMean) return precisions ?? PRECISIONS;
  const [rough, fine] = PRECISIONS;
  const { replicates = [] } = await run({ ...study, precision: { relative: rough }, macroReplications: PILOTS, seed });
  const widths = replicates
    .flatMap(({ points }) => Object.values(points[0].metrics).slice(0, 1))
    .map((own) => halfWidthOf(own) / own.mean);
  return [rough, Math.min(fine, Number((FINER * average(widths)).toPrecision(2)))];
}

/** A case's macro-replications are shared among its precisions. `wanted` picks cases by a part of their name. */
export async function coverageStudy(
  title: string,
  cases: readonly Case[],
  repeats: number,
  wanted = '',
): Promise<void> {
  printHeadings(title, 'System', 'Repeats', 'Covered', 'By precision', 'Customers');
  const coverages: number[] = [];
  let seed = 0;
  const growths: number[] = [];
  for (const [index, own] of cases.entries()) {
    const { name, study, exact, share = 1 } = own;
    if (!name.includes(wanted)) {
      seed += (own.precisions ?? PRECISIONS).length;
      continue;
    }
    const precisions = await precisionsFor(own, cases === MEANS, 1000 + index);
    const macroReplications = Math.round((share * repeats) / precisions.length);
    const [shares, efforts]: number[][] = [[], []];
    for (const relative of precisions) {
      // Each cell has random numbers of its own, so that one lucky sample cannot carry the table.
      const result = await run({ ...study, precision: { relative }, macroReplications, seed: ++seed });
      const experiment = createExperiment(result.study);
      shares.push(average((result.replicates ?? []).map((answer) => Number(covers(experiment, answer, exact)))));
      efforts.push(result.customers / macroReplications);
    }
    coverages.push(average(shares));
    growths.push((efforts.at(-1) as number) / efforts[0]);
    const cells = shares.map((own, at) => `${percent(own)} at ±${figure(100 * precisions[at])}%`);
    const customers = efforts.map((own) => figure(own, 2)).join('; ');
    printRow(name, macroReplications * precisions.length, percent(average(shares)), cells.join(', '), customers);
  }
  const [least, mean] = [Math.min(...coverages), average(coverages)];
  console.log();
  judge(`each at least ${percent(LEAST_COVERAGE.each)}% (least ${percent(least)}%)`, least >= LEAST_COVERAGE.each);
  if (cases === BANDS) judge(`on average at most ${percent(MOST_FOR_BANDS)}%`, mean <= MOST_FOR_BANDS);
  const growth = Math.min(...growths);
  if (cases === MEANS)
    judge(
      `the finer precision takes at least ${LEAST_GROWTH} times the effort (least ${figure(growth, 2)})`,
      growth >= LEAST_GROWTH,
    );
  judge(`on average at least ${percent(LEAST_COVERAGE.average)}% (${percent(mean)}%)`, mean >= LEAST_COVERAGE.average);
}
