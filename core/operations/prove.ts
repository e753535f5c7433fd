// Shows that a deployment works, before anyone trusts a real study to it.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from '../backends/aws/connect.ts';
import type { CloudFlags } from '../backends/aws/deployment.ts';
import { hasMicromamba } from '../backends/environment/tools.ts';
import { resolveStudy } from '../study/load.ts';
import { startRun } from './start.ts';
import type { Driving, Opening } from './types.ts';

const SECONDS = 120;
/** Each costs a fraction of a cent. The cap only has to hold the worst case of the longest timeouts. */
const COMMON = { name: 'Check of the deployment', loads: [0.5, 0.8], budget: { usd: 1, seconds: SECONDS } };
const NETWORK = {
  ...COMMON,
  model: {
    stations: [
      { name: 'first', servers: 2, service: { dist: 'lognormal', mean: 2, cv: 0.5 } },
      { name: 'second', service: { dist: 'exponential', mean: 0.8 } },
    ],
  },
  method: { type: 'naive', runLength: 20_000, replications: 8 },
};
const ownStudy = (model: object): object => ({
  ...COMMON,
  model,
  method: { type: 'naive', runLength: 100, replications: 2 },
});
const FILES = {
  'model.js': 'export default ({ load }) => ({ metrics: { cycleTime: load + Math.random() } });',
  'model.py': 'import random\n\ndef simulate(seed, load):\n    return {"cycleTime": load + random.random()}\n',
  'environment.yml': 'dependencies: [python=3.12]\n',
};
/** Lambda's processors are not this machine's, and a library function may round differently there. */
const ROUNDING = 1e-9;

function isAlike(here: unknown, there: unknown): boolean {
  if (typeof here === 'number' && typeof there === 'number') return Math.abs(here - there) <= ROUNDING * Math.abs(here);
  if (!(here instanceof Object && there instanceof Object)) return here === there;
  return Object.keys({ ...here, ...there }).every((key) => isAlike(Reflect.get(here, key), Reflect.get(there, key)));
}

export interface Proof {
  /** Of the first study. */
  address: string;
  usd: number;
  tried: string[];
}

/** Runs a study there and here, and throws unless they agree. */
async function compare(study: object, directory: string, options: Driving): Promise<{ address: string; usd: number }> {
  const loaded = await resolveStudy(study, { directory });
  const { address = '', result: there } = await startRun(loaded, { ...options, backend: 'aws' });
  if (!there || there.error) throw new Error(there?.error);
  if (there.status !== 'completed') {
    throw new Error(
      `Its workers had not finished after ${SECONDS} s. The account may have no room for them: it needs at least 3 ` +
        'free under the Lambda quota "Concurrent executions".',
    );
  }
  const { result: here } = await startRun(loaded);
  if (isAlike(here?.points, there.points)) return { address, usd: there.run.usd };
  throw new Error(`The result at ${address} differs from this machine's. This looks like a fault in queuecurve.`);
}

/** Tries every permission of the orchestrator, then each part that only AWS itself can prove. Throws with what is at fault. */
export async function proveDeployment(cloud: CloudFlags, { onNotice }: Opening = {}): Promise<Proof> {
  await (await connect(cloud)).checkPermissions();
  const directory = mkdtempSync(join(tmpdir(), 'queuecurve-check-'));
  try {
    for (const [name, text] of Object.entries(FILES)) writeFileSync(join(directory, name), text);
    const { address, usd } = await compare(NETWORK, directory, { cloud, onNotice, rehearsal: 'hand-over' });
    const proof = { address, usd, tried: ['a hand-over', 'the watchdog', 'threads'] };
    const quietly = { cloud, workers: 1 };
    // The command in the Python wheel has no bundler.
    if (await import('esbuild').catch(() => undefined)) {
      proof.usd += (await compare(ownStudy({ type: 'module', path: 'model.js' }), directory, quietly)).usd;
      proof.tried.push('a module');
    }
    if (!hasMicromamba()) {
      onNotice?.('No Python model is tried, since micromamba is not installed.');
      return proof;
    }
    const python = { type: 'python', function: 'model.py:simulate', environment: 'environment.yml', files: [] };
    proof.usd += (await compare(ownStudy(python), directory, { ...quietly, onNotice })).usd;
    return { ...proof, tried: [...proof.tried, 'a Python model'] };
  } finally {
    rmSync(directory, { recursive: true });
  }
}
