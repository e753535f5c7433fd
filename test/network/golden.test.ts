// What a dozen seeded models give, to the last digit. A change to any of it needs a new REVISION, and so a new file.
import { expect, it } from 'vitest';
import { ENGINE } from '../../core/run/engine.ts';
import { exponential, modelOf, runOnce } from './support.ts';

const [REVISION] = ENGINE.split('-');
const METRICS = ['cycleTime', 'wait', 'inSystem', 'lossRate', 'utilisation'];

const desk = (keys = {}, name = 'desk') => ({ name, service: exponential(1), ...keys });
const TWO_CLASSES = [
  { name: 'urgent', share: 0.3, priority: 1 },
  { name: 'routine', share: 0.7, priority: 2 },
];

const MODELS = {
  'one station': { stations: [desk({ servers: 3, service: { dist: 'lognormal', mean: 2, cv: 1.5 } })] },
  rework: { stations: [desk({ servers: 2 }, 'make'), desk({ next: { make: 0.2 } }, 'check')] },
  're-entrant route': {
    stations: [desk({ discipline: 'lifo' }, 'a'), desk({ discipline: 'spt' }, 'b')],
    classes: [{ name: 'lot', route: ['a', 'b', 'a'] }],
  },
  'room and patience': { stations: [desk({ servers: 2, capacity: 5, patience: exponential(2) })] },
  blocking: { stations: [desk({}, 'a'), desk({ capacity: 2, whenFull: 'block', service: exponential(0.5) }, 'b')] },
  priority: { stations: [desk({ discipline: 'priority', servers: 2 })], classes: TWO_CLASSES },
  preemption: { stations: [desk({ discipline: 'preemptive-priority' })], classes: TWO_CLASSES },
  sharing: { stations: [desk({ discipline: 'ps' }, 'cpu'), desk({ servers: 'infinite' }, 'think')] },
  failures: { stations: [desk({ servers: 2, failures: { after: exponential(50), repair: exponential(3) } })] },
  maintenance: { stations: [desk({ servers: 2, maintenance: { every: 40, duration: exponential(2) } })] },
  'set-ups': { stations: [desk({ setup: exponential(0.2) })], classes: TWO_CLASSES },
  batches: { arrivals: { batch: 2 }, stations: [desk({ batch: { size: 3, min: 2 } })] },
};

it('seeded models give what they gave when this revision began', async () => {
  const lines = [];
  for (const [name, written] of Object.entries(MODELS)) {
    const { tallies } = await runOnce(modelOf(written, METRICS), { load: 0.7 }, { warmUp: 100, batchLength: 5000 });
    const [{ totals, counts }] = tallies;
    lines.push(`${name}: ${totals.map((total, at) => (total / counts[at]).toPrecision(10)).join(' ')}\n`);
  }
  await expect(lines.join('')).toMatchFileSnapshot(`golden/revision-${REVISION}.txt`);
});
