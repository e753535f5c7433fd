// The recursion kernel against the general engine, on the same random numbers.
import { expect, it } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { EventKernel } from '../../core/models/network/event-kernel.ts';
import { RecursionKernel } from '../../core/models/network/recursion-kernel.ts';
import { ADDRESS, exponential, jobOf, modelOf, specOf } from './support.ts';

const CUSTOMERS = 50_001;

/** One counts a customer on arrival and the other on leaving, so they differ by the few who are inside at the end. */
it.each([
  [1, exponential(1), 'exponential', 'wait'],
  [1, { dist: 'lognormal', mean: 2, cv: 1.2 }, { dist: 'erlang', k: 3 }, 'cycleTime'],
  [1, 1, { dist: 'hyperexponential', cv: 2 }, 'inSystem'],
  [1, exponential(1), 'exponential', 'cycleTime.p90'],
  [2, exponential(1), 'deterministic', 'wait'],
  [7, { dist: 'gamma', mean: 3, cv: 1.5 }, 'exponential', 'wait'],
])('%i servers, service %j, arrivals %j: %s', (servers, service, arrivals, name) => {
  const written = { arrivals, stations: [{ name: 'desk', servers, service }] };
  const job = jobOf(modelOf(written), { load: 0.7 }, { batchLength: CUSTOMERS });
  const [fast, general] = [RecursionKernel, EventKernel].map((Kernel) => {
    const kernel = new Kernel(specOf(written), [parseMetric(name)]);
    kernel.open(job, ADDRESS, undefined);
    // Uneven steps, so that the vector loop's odd ends are used.
    for (const step of [1, 2, 1027, CUSTOMERS - 1030]) kernel.advance(step);
    const { totals, counts } = kernel.tally();
    return totals[0] / counts[0];
  });
  // Two independent runs of this length would differ by about 5%.
  expect(Math.abs(fast / general - 1)).toBeLessThan(1e-3);
});
