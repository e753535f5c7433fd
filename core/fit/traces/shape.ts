// What many traces have in common: which service calls which, in what order, and which calls are parallel.
import { sum } from '../../stats/moments.ts';
import type { Call } from './calls.ts';

/** One place in the tree of calls. Times are in seconds. */
export interface Site {
  service: string;
  operation: string;
  calls: Call[];
  /** By call: its time apart from its children's, and its time in the network. */
  own: number[];
  network: number[];
  /** It is called several times in a row, and these are the totals. */
  repeats: number;
  /** What it waits for, one after another. */
  steps: Step[];
  /** By call, its children's sites. */
  made: Set<Site>[];
}

/** A call, or parallel branches that are each a sequence. */
export type Step = Site | Step[][];

/** One call comes before another if it ends first in this share of the traces that have both. */
const USUALLY = 0.9;
/** A call that fewer of its caller's calls make counts as the caller's own time. */
const RAREST = { share: 0.002, count: 3 };
const MOST_CHILDREN = 60;

export const sitesIn = (step: Step): Site[] => (Array.isArray(step) ? step.flat().flatMap(sitesIn) : [step]);
export const allSites = (site: Site): Site[] => [site, ...site.steps.flatMap(sitesIn).flatMap(allSites)];

/** Names each call by its service and operation. A service's rare operations go together. */
function keyer(calls: Call[]): (call: Call) => string {
  const counts = new Map<string, number>();
  const keyOf = ({ service, operation }: Call) => `${service}\n${operation}`;
  for (const key of calls.flatMap((call) => [keyOf(call), call.service])) counts.set(key, (counts.get(key) ?? 0) + 1);
  const isCommon = (call: Call) =>
    (counts.get(keyOf(call)) ?? 0) >= Math.max(5, 0.03 * (counts.get(call.service) ?? 0));
  return (call) => (isCommon(call) ? keyOf(call) : `${call.service}\n`);
}

export function groupsOf(calls: Call[]): Call[][] {
  const keyOf = keyer(calls);
  const groups = new Map<string, Call[]>();
  for (const call of calls) if (!groups.get(keyOf(call))?.push(call)) groups.set(keyOf(call), [call]);
  return [...groups.values()].sort((a, b) => b.length - a.length);
}

/** The connected parts of a graph. */
function partsOf<Node>(nodes: Node[], areJoined: (a: Node, b: Node) => boolean): Node[][] {
  const left = new Set(nodes);
  const parts: Node[][] = [];
  for (const first of left) {
    const part = [first];
    left.delete(first);
    for (const node of part)
      for (const other of left) if (areJoined(node, other) && left.delete(other)) part.push(other);
    parts.push(nodes.filter((node) => part.includes(node)));
  }
  return parts;
}

/** Sequences and parallel branches that keep to an order. `sites` are sorted by when they usually start. */
function stepsOf(sites: Site[], overlap: (a: Site, b: Site) => boolean): Step[] {
  if (sites.length <= 1) return sites;
  const stages = partsOf(sites, overlap);
  if (stages.length > 1) return stages.flatMap((stage) => stepsOf(stage, overlap));
  const branches = partsOf(sites, (a, b) => !overlap(a, b));
  if (branches.length > 1) return [branches.map((branch) => stepsOf(branch, overlap))];
  // No forks and joins give this order, so those that wait for nobody go first, together.
  const first = sites.filter((site, at) => sites.slice(0, at).every((other) => overlap(site, other)));
  return [first, sites.filter((site) => !first.includes(site))].flatMap((part) => stepsOf(part, overlap));
}

/** A call, with the time of those like it that followed it at once. */
interface Child extends Call {
  repeats: number;
}

/** One caller's calls by name and number. A run of like calls with no children, such as a loop of queries, is one. */
function childrenOf({ calls }: Call, keyOf: (call: Call) => string): Map<string, Child> {
  const children = new Map<string, Child>();
  const seen = new Map<string, Child[]>();
  for (const [at, call] of calls.entries()) {
    const key = keyOf(call);
    const earlier = seen.get(key) ?? [];
    const [last, before] = [earlier.at(-1), calls[at - 1]];
    if (last && keyOf(before) === key && call.sent >= before.returned && call.calls.length + last.calls.length === 0) {
      last.end += call.end - call.start;
      last.returned += call.returned - call.sent;
      last.repeats++;
      continue;
    }
    const child = { ...call, repeats: 1 };
    children.set(`${key}\n${earlier.push(child)}`, child);
    seen.set(key, earlier);
  }
  return children;
}

export function siteOf(calls: (Call & Partial<Child>)[]): Site {
  const keyOf = keyer(calls.flatMap((call) => call.calls));
  const children = calls.map((call) => childrenOf(call, keyOf));
  const byKey = new Map<string, Child[]>();
  for (const own of children) for (const [key, child] of own) if (!byKey.get(key)?.push(child)) byKey.set(key, [child]);
  const keys = new Map(
    [...byKey]
      .filter(([, { length }]) => length >= Math.max(RAREST.count, RAREST.share * calls.length))
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, MOST_CHILDREN)
      .map(([key, own]) => [siteOf(own), key]),
  );
  const childAt = (site: Site, row: number) => children[row].get(keys.get(site) ?? '');
  const rows = [...calls.keys()].filter((row) => row % Math.ceil(calls.length / 2000) === 0);

  /** The share of the calls with both in which `a` ended before `b` began. NaN if they are never made together. */
  const shares = new Map(
    [...keys.keys()].map((a) => {
      const precedes = (b: Site): number => {
        const both = rows.flatMap((row) => {
          const [first, second] = [childAt(a, row), childAt(b, row)];
          return first && second ? Number(first.returned <= second.sent + 0.02 * (first.returned - first.sent)) : [];
        });
        return sum(both) / both.length;
      };
      return [a, new Map([...keys.keys()].map((b) => [b, precedes(b)]))];
    }),
  );
  const before = (a: Site, b: Site) => shares.get(a)?.get(b) ?? 0;
  const lateness = (site: Site) => {
    const offsets = rows.flatMap((row) =>
      childAt(site, row) ? Number(childAt(site, row)?.sent) - calls[row].start : [],
    );
    const behind = [...keys.keys()].filter((other) => other !== site && before(other, site) >= USUALLY).length;
    return 1e12 * behind + (sum(offsets) / offsets.length || 0);
  };
  const sorted = [...keys.keys()].map((site) => ({ site, late: lateness(site) })).sort((a, b) => a.late - b.late);
  // Calls that come in either order, but never at once, are not parallel.
  const steps = stepsOf(
    sorted.map(({ site }) => site),
    (a, b) => before(a, b) + before(b, a) < USUALLY,
  );

  const waitedFor = (sequence: Step[], row: number): number =>
    sum(
      sequence.map((step) => {
        if (Array.isArray(step)) return Math.max(...step.map((branch) => waitedFor(branch, row)));
        const child = childAt(step, row);
        return child ? Math.max(child.returned - child.sent, child.end - child.start) : 0;
      }),
    );
  return {
    service: calls[0].service,
    operation: calls.every(({ operation }) => operation === calls[0].operation) ? calls[0].operation : 'other',
    calls,
    own: calls.map(({ start, end }, row) => Math.max(0, end - start - waitedFor(steps, row)) / 1e6),
    network: calls.map(({ start, end, sent, returned }) => Math.max(0, returned - sent - (end - start)) / 1e6),
    repeats: sum(calls.map(({ repeats = 1 }) => repeats)) / calls.length,
    steps,
    made: calls.map((_, row) => new Set([...keys.keys()].filter((site) => childAt(site, row)))),
  };
}
