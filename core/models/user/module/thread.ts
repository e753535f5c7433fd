import fs from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { show } from '../reply.ts';
import { createRunner, type ModuleReply, type ModuleRequest } from './runner.ts';

const runner = createRunner(workerData);
const reply = (message: ModuleReply): void => parentPort?.postMessage(message);

// Standard output belongs to the results. Loggers reach it through the stream, or through file descriptor 1.
let printed = false;
function refusePrinting(chunk: unknown): true {
  const text = show(String(chunk).trim());
  if (!printed) reply({ failure: `it printed ${text} to standard output. Use console.error for messages.` });
  printed = true;
  return true;
}
process.stdout.write = refusePrinting;
for (const name of ['write', 'writeSync', 'writeFileSync'] as const) {
  const original = fs[name] as (...args: unknown[]) => unknown;
  const guarded = (...args: unknown[]) => (args[0] === 1 ? refusePrinting(args[1]) : original(...args));
  Object.assign(fs, { [name]: Object.assign(guarded, original) });
}

const fail = (error: unknown): void => reply(runner.describe(error));
process.on('uncaughtException', fail);
parentPort?.on('message', (request: ModuleRequest) => runner.run(request).then((output) => reply({ output }), fail));
