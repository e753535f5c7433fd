// Python functions beside joblib on the same cores, whole process against whole process.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { bestTimes, inProject, scratch, timed, timedRun, works } from './command.ts';

const MOST_MB = 300;
const NOTHING = 'def simulate(seed):\n    return {"x": seed % 2}\n';
const treatSim = (folder: string): string => `import sys
sys.path.insert(0, ${JSON.stringify(folder)})
from treat_sim.model import Scenario, single_run

def simulate(seed, **parameters):
    return single_run(Scenario(**parameters), random_no_set=seed)
`;
const PEAK = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

const studyOf = (name: string, replications: number): object => ({
  model: { type: 'python', function: `${name}.py:simulate` },
  replications,
});

/** The third argument is a folder that holds the package treat_sim. Without it, the example's SimPy model is timed. */
export function pythonSpeed(): void {
  if (!works('python3', '-c', 'import joblib, simpy')) {
    console.log('\nSkipped Python: python3 needs joblib and SimPy.');
    return;
  }
  const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[3] ?? '');
  const hasTreatSim = existsSync(join(folder, 'treat_sim'));
  writeFileSync(
    join(scratch, 'day.py'),
    hasTreatSim ? treatSim(folder) : readFileSync(inProject('examples/simpy/model.py')),
  );
  writeFileSync(join(scratch, 'nothing.py'), NOTHING);
  const workers = availableParallelism();

  printHeadings(
    `Python functions on ${workers} cores`,
    'Function',
    'Calls',
    'Seconds',
    'joblib, seconds',
    'Speed over joblib',
  );
  const cases = [
    { title: hasTreatSim ? 'treat-sim' : 'The SimPy example', name: 'day', calls: 2000, goal: 0.95 },
    { title: 'Does nothing', name: 'nothing', calls: 200_000, goal: 1 },
  ].map((one) => {
    const [ours, theirs] = bestTimes(
      2,
      () => timedRun(studyOf(one.name, one.calls), { workers }).seconds,
      () =>
        timed('python3', inProject('bench/joblib_baseline.py'), one.name, String(one.calls), String(workers)).seconds,
    );
    printRow(one.title, ...[one.calls, ours, theirs, theirs / ours].map((value) => figure(value)));
    return { ...one, ratio: theirs / ours };
  });
  const { stderr, seconds } = timedRun(studyOf('nothing', 1e6), { workers, nodeFlags: ['--import', PEAK] });
  const megabytes = Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024;
  console.log(
    `\nA million replications: ${figure(seconds)} s, and ${figure(megabytes)} MB at most, apart from Python's.\n`,
  );
  for (const { title, goal, ratio } of cases) judge(`${title}: at least ${goal} of joblib's speed`, ratio >= goal);
  judge(`a million replications in under ${MOST_MB} MB`, megabytes < MOST_MB);
}
