import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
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

const PYTHON_STUDY = `# A queuecurve study of your own Python function. Only \`model\` is needed.
name: My model

model:
  type: python
  function: model.py:simulate
  parameters: { arrival_rate: 1.6 }
  # environment: environment.yml # conda's format. Without it, the python3 on the PATH is used
  # onError: skip # leave out a replication that fails, and count it

# Every combination is a point, and all of them meet the same seeds.
vary: { servers: [2, 3] }

# Without this, all that the function returns are reported. A percentile needs a list.
# metrics: [wait, wait.p95]

# Simulate until every 95% interval is within 5% of its estimate.
precision: { relative: 0.05 }

# Or make so many replications at each point.
# replications: 200

# Stop sooner than that if need be.
# budget: { replications: 5000, seconds: 60 }
`;

const PYTHON_MODEL = `import random


def simulate(seed, servers=2, arrival_rate=1.6):
    """One replication. Take all randomness from the seed, and return the metrics by name."""
    draw = random.Random(seed)
    free_at = [0.0] * servers
    now, waits = 0.0, []
    for _ in range(200):
        now += draw.expovariate(arrival_rate)
        start = max(now, min(free_at))
        free_at[free_at.index(min(free_at))] = start + draw.expovariate(1)
        waits.append(start - now)
    return {"wait": waits, "finish": max(free_at)}
`;

export async function init(file = 'study.yaml', { python }: { python?: boolean } = {}): Promise<Reply> {
  if (!/[^/\\]\.ya?ml$/i.test(file)) {
    throw new InputError(`init writes YAML, so give it a name that ends in .yaml, not ${JSON.stringify(file)}.`);
  }
  const model = join(dirname(file), 'model.py');
  const hasModel = existsSync(model);
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, python ? PYTHON_STUDY : STARTER, { flag: 'wx' });
    if (python && !hasModel) await writeFile(model, PYTHON_MODEL, { flag: 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    const cause =
      code === 'EEXIST' && syscall === 'open' ? 'exists already, and was left as it is' : `cannot be written (${code})`;
    throw new InputError(`${file} ${cause}. Name another file: ${commandLine('init', 'another.yaml')}`);
  }
  const next =
    python && hasModel
      ? `. ${model} was left as it is, so name its function and parameters there, then`
      : `${python ? ` and ${model}` : ''}. Edit it, or try it as it is`;
  return {
    json: { formatVersion: 1, file },
    messages: [`Wrote ${file}${next}: ${commandLine('run', asArgument(file))}`],
  };
}
