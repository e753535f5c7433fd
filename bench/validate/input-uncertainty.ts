// How often intervals from a sample of service times hold the mean wait of the M/G/1 that the sample came from.
import { type Distribution, varianceOf } from '../../core/random/distribution.ts';
import { Stream } from '../../core/random/stream.ts';
import { meanAndCv } from '../../core/stats/digest.ts';
import { figure, judge, printHeadings, printRow, runHere } from '../support.ts';

const LOAD = 0.7;
const EXPONENTIAL: Distribution = { dist: 'exponential', mean: 1 };
const LOGNORMAL: Distribution = { dist: 'lognormal', mean: 1, cv: 1 };
const GAMMA: Distribution = { dist: 'gamma', mean: 1, cv: 0.5 };

/** The truth, the axis that the study holds fixed, and whether it is given the values or a fit to them. */
const CASES: [name: string, truth: Distribution, axis: string, isFitted: boolean][] = [
  ['Exponential', EXPONENTIAL, 'arrivalRates', false],
  ['Lognormal, cv 1', LOGNORMAL, 'arrivalRates', false],
  ['Exponential, at a given load', EXPONENTIAL, 'loads', false],
  ['Gamma, cv 0.5, fitted', GAMMA, 'arrivalRates', true],
];

/** A sample that overloads the server gives nothing, which counts as a miss. */
const waitOf = async (study: object) => (await runHere(study)).points[0].metrics.wait;

export async function inputCoverage(repeats: number): Promise<void> {
  printHeadings(
    `Coverage of the true mean wait, of ${repeats} samples`,
    'Service',
    'Times',
    'With the key',
    'Too low',
    'Without it',
    'Median half-width',
  );
  const coverages: number[] = [];
  for (const [point, [name, truth, axis, isFitted]] of CASES.entries()) {
    // Pollaczek and Khinchine's formula.
    const wait = (LOAD * (1 + varianceOf(truth))) / (2 * (1 - LOAD));
    for (const sampleSize of [100, 1000]) {
      const counts = { with: 0, low: 0, without: 0 };
      const widths: number[] = [];
      for (let seed = 1; seed <= repeats; seed++) {
        const stream = new Stream({ seed, macroReplication: 0, point, replication: sampleSize }, 'measured', truth);
        const values = Array.from({ length: sampleSize }, () => stream.next());
        const service = isFitted
          ? { dist: truth.dist, ...meanAndCv(values), sampleSize }
          : { dist: 'empirical', values };
        const study = { seed, model: { stations: [{ name: 'desk', service }] }, [axis]: [LOAD], metrics: ['wait'] };
        const [wide, narrow] = await Promise.all(
          [true, false].map((inputUncertainty) =>
            waitOf({ ...study, inputUncertainty }).catch((error) => {
              if (error.name !== 'InputError') throw error;
            }),
          ),
        );
        // An interval with no upper limit is judged by the figure that it shows.
        if (wide && wide.lower <= wait && wait <= wide.upper) counts.with++;
        if (wide && wide.upper < wait) counts.low++;
        if (narrow && narrow.lower <= wait && wait <= narrow.upper) counts.without++;
        if (wide) widths.push((wide.upper - wide.lower) / 2 / wide.mean);
      }
      const median = widths.sort((a, b) => a - b)[widths.length >> 1];
      printRow(
        name,
        sampleSize,
        ...[...Object.values(counts).map((count) => count / repeats), median].map((share) => `${figure(100 * share)}%`),
      );
      coverages.push(counts.with / repeats);
    }
  }
  judge(
    '92% to 98% with inputUncertainty',
    coverages.every((share) => share >= 0.92 && share <= 0.98),
  );
}
