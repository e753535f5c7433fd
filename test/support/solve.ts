import { createMethod } from '../../core/methods/create.ts';
import { prepare, runJob } from '../../core/methods/drive.ts';
import { closeExperiment, createExperiment } from '../../core/methods/experiment.ts';

const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** Runs a checked study's method in this thread. Everything passes through JSON, as it does between workers. */
export async function solve(study, macroReplication = 0, sources = undefined) {
  const experiment = createExperiment(study, sources);
  try {
    await prepare(experiment);
    const method = createMethod(experiment);
    let round = throughJson(method.start());
    while (round.jobs.length > 0) {
      const outputs = [];
      for (const job of round.jobs) outputs.push(await runJob(experiment, job, { seed: study.seed, macroReplication }));
      round = throughJson(method.next(round.state, throughJson(outputs)));
    }
    return method.answer(round.state);
  } finally {
    await closeExperiment(experiment);
  }
}
