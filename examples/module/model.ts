import type { Replication, ReplicationResult, Tour, TourContext } from 'queuecurve';

interface Parameters {
  tills: number;
}

/** Shoppers join the till that will be free first. Returns a function that gives each next shopper's times. */
function openShop({ load = 0, parameters, stream }: Replication<Parameters> | TourContext<Parameters>) {
  const meanGap = 1 / (load * parameters.tills);
  const gaps = stream('arrivals', { dist: 'exponential', mean: meanGap });
  const services = stream('service', { dist: 'exponential', mean: 1 });
  const work = new Array<number>(parameters.tills).fill(0);
  return () => {
    const wait = Math.min(...work);
    const service = services.next();
    const gap = gaps.next();
    work[work.indexOf(wait)] += service;
    for (let till = 0; till < work.length; till++) work[till] = Math.max(0, work[till] - gap);
    return { cycleTime: wait + service, service, gap: gap / meanGap, emptied: work.every((left) => left === 0) };
  };
}

export default function simulate(replication: Replication<Parameters>): ReplicationResult {
  const nextShopper = openShop(replication);
  for (let shopper = 0; shopper < replication.warmUp; shopper++) nextShopper();

  const cycleTime = new Float64Array(replication.runLength - replication.warmUp);
  let [serviceExcess, gapExcess] = [0, 0];
  for (let shopper = 0; shopper < cycleTime.length; shopper++) {
    const times = nextShopper();
    cycleTime[shopper] = times.cycleTime;
    serviceExcess += times.service - 1;
    gapExcess += times.gap - 1;
  }
  // A draw less its mean has expectation zero, so these may serve as controls.
  return { metrics: { cycleTime }, controls: [serviceExcess / cycleTime.length, gapExcess / cycleTime.length] };
}

/** Only the regenerative method needs this. A tour ends when the next shopper will find the shop empty. */
export function* tours(context: TourContext<Parameters>): Generator<Tour> {
  const nextShopper = openShop(context);
  while (true) {
    let [customers, total, emptied] = [0, 0, false];
    while (!emptied) {
      if (++customers > context.customersLeft()) return;
      const times = nextShopper();
      total += times.cycleTime;
      emptied = times.emptied;
    }
    yield { customers, metrics: { cycleTime: { total, count: customers } } };
  }
}
