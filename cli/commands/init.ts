import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { asArgument, commandLine, type Reply } from '../output.ts';

const STARTER = `# A queuecurve study. Only \`model\` is needed; the rest shows what else can be said.
name: Walk-in clinic

model:
  arrivalRate: 12/h # or a timetable: { "8:00": 16/h, "11:00": 9/h, "18:00": 4/h }
  # Customers arrive at random, visit the stations in this order, and leave.
  stations:
    - name: reception
      service: { dist: exponential, mean: 3 min }
    - name: doctors
      servers: 3
      service: { dist: lognormal, mean: 12 min, cv: 0.8 } # cv: standard deviation over mean
      # next: { doctors: 0.1 } # a tenth are seen again; the rest leave
      # patience: { dist: exponential, mean: 45 min } # who waits longer gives up

# Draw the curve over these rates, in place of the one above. A list gives just those points.
arrivalRates: { from: 6/h, to: 13/h }

# Also: wait, wait.within(15 min), cycleTime.p95, wait@doctors, lossRate, inSystem, throughput
metrics: [cycleTime]

# Simulate until every 95% interval is within 1% of its estimate.
precision: { relative: 0.01 }

# Stop sooner than that if need be.
# budget: { seconds: 60 }

# Find the highest rate at which 95% of customers are through in 90 minutes.
# target: { metric: cycleTime.within(90 min), atLeast: 95% }

# Or, with that target and without arrivalRates, find the fewest doctors.
# choose: { doctors.servers: { from: 1, to: 10 } }
`;

export async function init(file = 'study.yaml'): Promise<Reply> {
  if (!/[^/\\]\.ya?ml$/i.test(file)) {
    throw new InputError(`init writes YAML, so give it a name that ends in .yaml, not ${JSON.stringify(file)}.`);
  }
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, STARTER, { flag: 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    const cause =
      code === 'EEXIST' && syscall === 'open' ? 'exists already, and was left as it is' : `cannot be written (${code})`;
    throw new InputError(`${file} ${cause}. Name another file: ${commandLine('init', 'another.yaml')}`);
  }
  return {
    json: { formatVersion: 1, file },
    messages: [`Wrote ${file}. Edit it, or try it as it is: ${commandLine('run', asArgument(file))}`],
  };
}
