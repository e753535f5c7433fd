import type { Result } from '../run/result.ts';
import { halfWidthOf } from '../stats/interval.ts';
import { tCritical, zCritical } from '../stats/quantiles.ts';
import { type Bench, compare, type Reproduction, type Row, type Table } from './table.ts';

const MARKOV = 'whitt/infinite-servers.yaml';
const GENERAL = 'whitt/general-service.yaml';
const RATES = [10, 100, 1000];
const REPLICATIONS = 400;
/** The full relative width, and the relative bias, that the runs are planned for. */
const WIDTH = 0.025;
const BIAS = 0.05;

async function run(bench: Bench, file: string, start: string, rate: number, runLength: number): Promise<Result> {
  const { model } = await bench.load(file);
  return bench.run(file, {
    model: { ...model, start },
    arrivalRates: [rate],
    method: { type: 'naive', runLength: Math.round(runLength), replications: REPLICATIONS, warmUp: 0 },
  });
}

/** The mean number of busy servers and its standard error, as shares of the true mean. */
function relativeEstimate({ points: [{ metrics, arrivalRate = 1 }], study }: Result): [number, number] {
  const standardError = halfWidthOf(metrics.inSystem) / tCritical(study.confidence, REPLICATIONS - 1);
  return [metrics.inSystem.mean / arrivalRate, standardError / arrivalRate];
}

async function precisionTable(bench: Bench): Promise<Table> {
  const z = zCritical(0.95);
  const customers = (8 * z * z) / WIDTH ** 2;
  const rows: Row[] = [];
  for (const rate of RATES) {
    const [, standardError] = relativeEstimate(await run(bench, MARKOV, 'steady', rate, customers));
    const ours = 2 * z * standardError * Math.sqrt(REPLICATIONS);
    rows.push(
      compare({
        label: `arrival rate ${rate}`,
        printed: WIDTH,
        ours,
        standardError: ours / Math.sqrt(2 * (REPLICATIONS - 1)),
        // The formula is for a long run. One of t mean services has a variance lower by the share 1.5 / t.
        allowance: (WIDTH * 0.75 * rate) / customers,
      }),
    );
  }
  return { title: `Full relative width of one run of 8 z^2 / e^2 customers, e = ${WIDTH}`, rows };
}

/** `spread` is E[S^2] / (2 E[S]^2) of the service time: 1 for an exponential. */
async function biasTable(bench: Bench, system: string, file: string, spread: number, rates: number[]): Promise<Table> {
  const rows: Row[] = [];
  for (const start of ['empty', 'steady']) {
    for (const rate of rates) {
      const [mean, standardError] = relativeEstimate(await run(bench, file, start, rate, (spread * rate) / BIAS));
      const predicted = start === 'empty' ? -BIAS : 0;
      rows.push(
        compare({
          label: `${start} start, arrival rate ${rate}`,
          ...(file === MARKOV ? { printed: predicted } : { exact: predicted }),
          ours: mean - 1,
          standardError,
        }),
      );
    }
  }
  const length = spread === 1 ? 'a / e' : `${spread} a / e`;
  return { title: `${system}: relative bias of a run of ${length} customers at rate a, e = ${BIAS}`, rows };
}

export const WHITT: Reproduction[] = [
  {
    name: 'whitt-planning',
    source: "Whitt's planning formulas for M/M/∞ and M/G/∞",
    tables: async (bench) => [
      await precisionTable(bench),
      await biasTable(bench, 'M/M/∞', MARKOV, 1, RATES),
      await biasTable(bench, 'M/G/∞ with cv 2', GENERAL, 2.5, RATES.slice(1)),
    ],
  },
];
