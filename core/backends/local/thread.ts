// A worker thread's entry. It answers each task with its sealed result.

import { parentPort, workerData } from 'node:worker_threads';
import { sealResult } from '../../run/stored/result-key.ts';
import type { Task } from '../../run/task.ts';
import { TaskWorker } from '../../run/worker.ts';
import { sourcesOf } from './sources.ts';
import type { ThreadSetup } from './thread-pool.ts';

const { study, hurried, ...setup }: ThreadSetup = workerData;
const worker = new TaskWorker(study, sourcesOf(setup));
const givenUp = new AbortController();
const interruptions = { isHurried: () => Atomics.load(hurried, 0) !== 0, signal: givenUp.signal };

parentPort?.on('message', async (message: Task | 'give up' | 'close') => {
  if (message === 'give up') givenUp.abort();
  else if (message === 'close') await worker.close().finally(() => process.exit());
  else parentPort?.postMessage(sealResult(message, await worker.perform(message, interruptions)));
});
