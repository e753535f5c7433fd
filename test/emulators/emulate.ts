// `npm run -s emulate -- ARGS` runs `queuecurve ARGS` against the emulators, and exits with its status.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { join } from 'node:path';
import { DEFAULT_LIMITS } from '../../infra/limits.ts';
import { cliFile, root } from '../support/project.ts';
import { startCloud } from './cloud.ts';

// The bucket outlives the command, so that a later `status`, `resume` or `report` finds the run.
const cloud = await startCloud({
  storageFolder: join(root, '.emulated-s3'),
  largeWorkerMemoryMb: DEFAULT_LIMITS.largeWorker.memoryMb,
});

const command = spawn(process.execPath, [cliFile, ...process.argv.slice(2)], {
  // npm moves to the project's root; paths in the arguments are meant from where the person stands.
  cwd: process.env.INIT_CWD,
  env: { ...process.env, ...cloud.env },
  stdio: 'inherit',
});
// The terminal sends Ctrl-C to the command as well, which decides when to end.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => command.kill('SIGTERM'));
const [status, signal] = await once(command, 'exit');

// A detached run goes on after the command has returned.
if (status === 0) await Promise.race([cloud.idle(), once(process, 'SIGINT'), once(process, 'SIGTERM')]);
await cloud.stop();
process.exit(status ?? 128 + constants.signals[signal as NodeJS.Signals]);
