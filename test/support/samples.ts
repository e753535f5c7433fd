// A file of each kind that becomes a study.
import { callLog, DAY, queue } from '../fit/logs.ts';
import { exponential, jmtFile, nodesFor } from '../import/jmt-files.ts';

/** M/M/1 at load 0.5, whose cycle time is 2. */
export function jmtModel() {
  const nodes = nodesFor('jobs');
  return jmtFile({
    classes: { jobs: {} },
    nodes: { in: nodes.source(exponential(0.5)), cpu: nodes.queue(exponential(1)), out: nodes.sink },
    paths: ['in>cpu>out'],
  });
}

/** Three days of 30 calls an hour, which take three agents four minutes each. */
export const callsLog = (stamp = undefined) =>
  callLog(queue({ span: 3 * DAY, peak: 30, servers: 3, service: (random) => random.exponential(240) }), stamp);
