// The shape of the traces as stations: one for each place in the tree of calls, with forks and joins between them.
import { sum } from '../../stats/moments.ts';
import { unused } from '../log/log.ts';
import { indices, visitsFor } from '../log/visits.ts';
import { serversByOrder, startsInOrder } from '../starts.ts';
import { sharesOf, timeOf } from '../study.ts';
import { fitTimes, type TimeFit } from '../times.ts';
import { secondsText } from '../words.ts';
import { allSites, type Site, type Step, sitesIn } from './shape.ts';

type Station = { name: string } & Record<string, unknown>;

/** Where customers go, as counts by station. The empty name leaves. */
type Onward = Map<string, number>;

export interface Service {
  site: Site;
  name: string;
  time: TimeFit;
  servers?: number;
}

export interface Network {
  stations: Station[];
  services: Service[];
  /** By station. */
  comments: Map<string, string>;
  /** The first station of each kind of request. */
  entries: string[];
}

/** The study is in milliseconds. */
const UNIT = 1e-3;

/** A service that calls no other shows its queue by the order in which its calls end. Its own time is then service alone. */
function queueOf({ calls }: Site): { servers: number; times: Float64Array } | undefined {
  const visits = { ...visitsFor(calls.length), count: calls.length };
  const sorted = calls.toSorted((a, b) => a.start - b.start);
  for (const [at, { start, end }] of sorted.entries())
    [visits.arrival[at], visits.end[at]] = [start, end].map((time) => (time - sorted[0].start) / 1e6);
  const [log, order] = [{ visits, resolution: 2e-6 }, indices(calls.length)];
  const servers = serversByOrder(log, order);
  if (servers === undefined) return undefined;
  return { servers, times: startsInOrder(log, order, servers).starts.map((start, at) => visits.end[at] - start) };
}

/** With `isPlain`, no queues are looked for, and times are the measured values, not families. */
export function networkOf(roots: Site[], isPlain: boolean): Network {
  const sites = roots.flatMap(allSites);
  const network: Network = { stations: [], services: [], comments: new Map(), entries: [] };
  const taken: string[] = [];
  const free = (name: string) => {
    const numbered = (at: number): string =>
      unused(`${name} ${at}`, taken) === `${name} ${at}` ? `${name} ${at}` : numbered(at + 1);
    return taken[taken.push(unused(name, taken) === name ? name : numbered(2)) - 1];
  };
  const isAlone = (site: Site) => sites.every((other) => other === site || other.service !== site.service);
  const names = new Map(
    sites.map((site) => {
      const isPlainName = sites.every((other) => other.service !== site.service || other.operation === site.operation);
      return [site, free(isPlainName ? site.service : `${site.service} ${site.operation}`)];
    }),
  );
  const typical =
    sum(roots.flatMap(({ calls }) => calls.map(({ start, end }) => end - start))) /
    sum(roots.map(({ calls }) => calls.length)) /
    1e6;
  const only = (name: string): Onward => new Map([[name, 1]]);
  const nextOf = (onward: Onward) => {
    const shares = sharesOf([...onward.values()], [...onward.keys()]);
    delete shares[''];
    return { next: onward.size === 1 && !onward.has('') ? [...onward.keys()][0] : shares };
  };
  const add = (station: Station, comment?: string): string => {
    network.stations.push(station);
    if (comment) network.comments.set(station.name, comment);
    return station.name;
  };
  /** A fork needs one first station for each branch. */
  const single = (onward: Onward, name: string): string =>
    onward.size === 1
      ? [...onward.keys()][0]
      : add({ name: free(name), servers: 'infinite', service: 0, ...nextOf(onward) });

  /** Writes a sequence from its end back, and gives its beginning. Each step leads to the next that its caller made. */
  function sequence(caller: Site, steps: Step[], made: Set<Site>[], exit: Onward): Onward {
    const taking = steps.map((step) => made.map((own) => sitesIn(step).some((site) => own.has(site))));
    const entries: string[] = [];
    const after = (at: number): Onward => {
      const onward: Onward = new Map();
      for (const row of made.keys()) {
        if (at >= 0 && !taking[at][row]) continue;
        const next = taking.findIndex((takes, later) => later > at && takes[row]);
        const [ways, total] = next < 0 ? [exit, sum([...exit.values()])] : [only(entries[next]), 1];
        for (const [name, count] of ways) onward.set(name, (onward.get(name) ?? 0) + count / total);
      }
      return onward;
    };
    for (let at = steps.length - 1; at >= 0; at--) {
      const step = steps[at];
      const forking = made.filter((_, row) => taking[at][row]);
      entries[at] = Array.isArray(step) ? fork(caller, step, forking, after(at)) : call(step, after(at));
    }
    return after(-1);
  }

  function fork(caller: Site, branches: Step[][], made: Set<Site>[], exit: Onward): string {
    const from = names.get(caller);
    const join = add({ name: free(`${from} joins`), servers: 'infinite', join: 'all', ...nextOf(exit) });
    const firsts = branches
      .toReversed()
      .map((branch) => single(sequence(caller, branch, made, only(join)), `${from} may call`));
    return add(
      { name: free(`${from} forks`), servers: 'infinite', fork: firsts.reverse() },
      'These calls are parallel.',
    );
  }

  function call(site: Site, exit: Onward): string {
    const name = names.get(site) as string;
    const onward = sequence(site, site.steps, site.made, exit);
    const isLeaf = site.steps.length === 0 && site.repeats === 1 && isAlone(site);
    const queue = isLeaf && !isPlain ? queueOf(site) : undefined;
    const isNear = sum(site.network) / site.network.length < 0.005 * typical;
    const own = (queue?.times ?? Float64Array.from(site.own)).map(
      (time, row) => time + (isNear && !queue ? site.network[row] : 0),
    );
    const time = fitTimes(own, 1e-6, !isPlain);
    network.services.unshift({ site, name, time, servers: queue?.servers });
    const repeats =
      site.repeats > 1 ? ` It is the total of ${site.repeats.toPrecision(2)} calls in a row, on average.` : '';
    add(
      { name, servers: queue?.servers ?? 'infinite', service: timeOf(time, UNIT), ...nextOf(onward) },
      `${queue ? 'Its time without the wait for a server' : 'Its own time'} is ${secondsText(time.mean)} on average.${repeats} ${time.why}`,
    );
    if (isNear) return name;
    const travel = timeOf(fitTimes(Float64Array.from(site.network), 1e-6, !isPlain), UNIT);
    return add(
      { name: free(`to ${name} and back`), servers: 'infinite', service: travel, next: name },
      "The time between the caller's span and the service's.",
    );
  }

  network.entries = roots
    .toReversed()
    .map((root) => call(root, only('')))
    .reverse();
  network.stations.reverse();
  return network;
}
