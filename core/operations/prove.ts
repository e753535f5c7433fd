// Shows that a deployment works, before anyone trusts a real study to it.
import { connect } from '../backends/aws/connect.ts';
import type { CloudFlags } from '../backends/aws/deployment.ts';
import { resolveStudy } from '../study/load.ts';
import { startRun } from './start.ts';
import type { Opening } from './types.ts';

const SECONDS = 90;
/** It costs about a tenth of a cent. The cap only has to hold the worst case of the longest timeout. */
const STUDY = {
  name: 'Check of the deployment',
  model: {
    stations: [
      { name: 'first', servers: 2, service: { dist: 'lognormal', mean: 2, cv: 0.5 } },
      { name: 'second', service: { dist: 'exponential', mean: 0.8 } },
    ],
  },
  loads: [0.5, 0.8],
  method: { type: 'naive', runLength: 20_000, replications: 8 },
  budget: { usd: 0.5, seconds: SECONDS },
};
/** Lambda's processors are not this machine's, and a library function may round differently there. */
const ROUNDING = 1e-9;

function isAlike(here: unknown, there: unknown): boolean {
  if (typeof here === 'number' && typeof there === 'number') return Math.abs(here - there) <= ROUNDING * Math.abs(here);
  if (!(here instanceof Object && there instanceof Object)) return here === there;
  return Object.keys({ ...here, ...there }).every((key) => isAlike(Reflect.get(here, key), Reflect.get(there, key)));
}

export interface Proof {
  address: string;
  usd: number;
}

/** Tries every permission of the orchestrator, then runs a small study there and here. Throws with what is at fault. */
export async function proveDeployment(cloud: CloudFlags, { onNotice }: Opening = {}): Promise<Proof> {
  await (await connect(cloud)).checkPermissions();
  const loaded = await resolveStudy(STUDY);
  const { address = '', result: there } = await startRun(loaded, { backend: 'aws', cloud, onNotice });
  if (!there || there.error) throw new Error(there?.error);
  if (there.status !== 'completed') {
    throw new Error(
      `Its workers had not finished after ${SECONDS} s. The account may have no room for them: it needs at least 2 ` +
        'free under the Lambda quota "Concurrent executions".',
    );
  }
  const { result: here } = await startRun(loaded);
  if (isAlike(here?.points, there.points)) return { address, usd: there.run.usd };
  throw new Error(`The result at ${address} differs from this machine's. This looks like a fault in queuecurve.`);
}
