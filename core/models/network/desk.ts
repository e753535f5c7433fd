// Which models need no events for their customers, in a run by periods. assembly/desk.ts runs them.
import { varianceOf } from '../../random/distribution.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { Metric } from '../metric.ts';
import type { Timing } from '../model.ts';
import type { NetworkSpec } from '../spec.ts';
import type { Engine } from './engine.ts';
import { preserves } from './features/table.ts';
import { isEverClosed } from './hours.ts';
import { EXIT, networkOf } from './network.ts';
import { streamsOf } from './streams.ts';
import { workOf } from './traffic.ts';

/** Customers are counted as their fate is known, so it cannot tell how many are inside, or finish, by a given time. */
function isKnown({ quantity, stretch, daily }: Metric, { horizon }: Timing): boolean {
  if (daily) return isKnown({ ...daily.metric, stretch: 0 }, { horizon });
  return quantity === 'throughput' ? stretch === undefined && horizon === undefined : quantity !== 'inSystem';
}

/** One stream of single arrivals, no two of which can come at one instant. */
export function hasTimedStream(spec: NetworkSpec): boolean {
  if (!preserves(spec, 'timedRecursion')) return false;
  const [{ arrivals } = { arrivals: undefined }] = streamsOf(spec);
  return (
    !!arrivals &&
    !arrivals.batch &&
    varianceOf(arrivals) > 0 &&
    arrivals.dist !== 'empirical' &&
    arrivals.dist !== 'mixture'
  );
}

/** Whether the model is one FIFO station that every customer visits once. */
export function suitsDesk(spec: NetworkSpec, metrics: readonly Metric[], timing: Timing): boolean {
  const { nodes, steps } = networkOf(spec);
  const isAlone = nodes.length === 1 && steps.every(({ branches }) => branches.every(({ to }) => to === EXIT));
  // The hours of servers with no timetable end when the last customer leaves, which is an event.
  const needsEvents = timing.horizon !== undefined && typeof nodes[0].spec.servers !== 'object' && isEverClosed(spec);
  return isAlone && !needsEvents && hasTimedStream(spec) && metrics.every((metric) => isKnown(metric, timing));
}

/** After the engine's observers. */
export function addDesk({ wasm, builder, assembly, spec }: Engine): Handle {
  const [{ name, patience }] = spec.stations;
  return wasm.addDesk(
    builder.steps[0],
    builder.steps.length === 1,
    assembly.streams[0].handle,
    builder.times(`patience ${name}`, patience),
    workOf(spec) || 1,
  );
}
