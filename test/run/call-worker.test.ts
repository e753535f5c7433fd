import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { CallWorker } from '../../core/backends/aws/call-worker.ts';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { createMethod } from '../../core/methods/create.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { createManifest } from '../../core/run/stored/manifest.ts';
import { readTaskResult } from '../../core/run/stored/work.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { QUICK } from '../cli/support.ts';
import { ensureBuilt, root } from '../support/project.ts';

beforeAll(() => ensureBuilt());

it("a large worker's threads are not given up by the deadline of an earlier call", async () => {
  const [store, study] = [new MemoryStore(), parseStudy(QUICK)];
  await createManifest(store, { id: 'a', version: '', backend: 'aws', study, directory: '.', scripts: {} }, {});
  const threadFile = pathToFileURL(`${root}/dist/functions/worker/thread.mjs`);
  const worker = new CallWorker(store, { memoryMb: 3538, timeoutSeconds: 120, diskMb: 512 }, threadFile);
  onTestFinished(() => worker.close());
  const { jobs } = createMethod(createExperiment(study)).start();
  const task = (id) => ({ id, engine: 'e', round: 0, from: 0, units: jobs, seconds: 100 });

  const earlier = new AbortController();
  await worker.perform([task('a')], earlier.signal);
  earlier.abort();
  const [{ key }] = await worker.perform([task('b')], new AbortController().signal);
  expect((await readTaskResult(store, key)).outputs).toHaveLength(jobs.length);
});
