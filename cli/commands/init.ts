import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { asArgument, commandLine, type Reply } from '../output.ts';

const STARTER = `# A queuecurve study. Only \`model\` and \`loads\` are needed; the rest shows what else can be said.
name: Walk-in clinic
timeUnit: minutes # a label for the report; give every time in this one unit

model:
  # Customers arrive at random, visit the stations in this order, and leave.
  stations:
    - name: reception
      service: { dist: exponential, mean: 3 }
    - name: doctors
      servers: 3
      service: { dist: lognormal, mean: 12, cv: 0.8 } # cv: standard deviation over mean
      # discipline: fifo # or lifo, spt, lpt, ps, priority, preemptive-priority
      # next: { doctors: 0.1 } # a tenth are seen again; the rest leave
      # patience: { dist: exponential, mean: 45 } # who waits longer gives up

# Load is the share of its time that the busiest station is asked to work.
# A range gives a curve, and a list such as [0.6, 0.8, 0.9] gives just those points.
# To think in customers per unit of time, write \`arrivalRates\` in its place.
loads: { from: 0.5, to: 0.9 }

# Also: wait, inSystem, throughput, lossRate, utilisation, cycleTime.p95, wait@doctors
metrics: [cycleTime]

# Simulate until every 95% interval is within 1% of its estimate.
precision: { relative: 0.01 }

# Stop sooner than that if need be.
# budget: { seconds: 60 }

# Find the highest load at which 95% of customers are through in 90 minutes.
# target: { metric: cycleTime.p95, atMost: 90 }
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
