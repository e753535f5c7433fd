import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SST = `
import fs from 'node:fs';
const { env, argv: [, , action, flag, stage] } = process;
fs.appendFileSync('calls.log', ['sst', action, flag, stage].join(' ') + '\\n');
fs.mkdirSync('.sst', { recursive: true });
fs.writeFileSync('.sst/outputs.json', '{}');
if (env.STAND_IN_FAILS === 'sst') process.exit(1);
const largeWorkerMemoryMb = Number(env.QUEUECURVE_LARGE_WORKER_MEMORY_MB ?? 10240);
if (Math.max(largeWorkerMemoryMb, env.QUEUECURVE_WORKER_MEMORY_MB ?? 0) > env.STAND_IN_MEMORY_QUOTA) {
  console.log("'MemorySize' value failed to satisfy constraint: Member must have value less than or equal to 3008");
  process.exit(1);
}
const outputs = {
  architecture: env.QUEUECURVE_ARCHITECTURE,
  stage,
  region: env.AWS_REGION,
  orchestrator: 'queuecurve-emulated-orchestrator',
  largeWorkerMemoryMb,
  workerTimeoutSeconds: Number(env.QUEUECURVE_WORKER_TIMEOUT_SECONDS ?? 120),
  workerMemoryMb: Number(env.QUEUECURVE_WORKER_MEMORY_MB ?? 1769),
};
fs.writeFileSync('.sst/outputs.json', JSON.stringify(action === 'deploy' ? outputs : {}));
`;

const NPM = `#!/usr/bin/env node
const fs = require('node:fs');
const version = JSON.parse(fs.readFileSync('package.json')).dependencies.sst;
fs.appendFileSync('calls.log', 'npm ' + process.argv[2] + ' sst@' + version + '\\n');
if (process.env.STAND_IN_FAILS === 'npm') process.exit(1);
fs.mkdirSync('node_modules/sst/bin', { recursive: true });
fs.writeFileSync('node_modules/sst/package.json', JSON.stringify({ version }));
fs.writeFileSync('node_modules/sst/bin/sst.mjs', ${JSON.stringify(SST)});
`;

/** A PATH whose `npm` installs a stand-in for the sst program. Both note their calls in the folder they run in. */
export function standInPath(scratch: string) {
  const bin = join(scratch, 'stand-ins');
  mkdirSync(bin);
  writeFileSync(join(bin, 'package.json'), '{ "type": "commonjs" }');
  writeFileSync(join(bin, 'npm'), NPM, { mode: 0o755 });
  return `${bin}:${process.env.PATH}`;
}

export const callsIn = (directory: string) => readFileSync(join(directory, 'calls.log'), 'utf8').trim().split('\n');
