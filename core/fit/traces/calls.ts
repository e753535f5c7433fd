// A trace's spans as a tree of calls from one service to another.
import { printable } from '../../report/quote.ts';
import type { Span } from './spans.ts';

/** Times are in microseconds. */
export interface Call {
  service: string;
  operation: string;
  start: number;
  end: number;
  /** The same as its caller saw them, with the time in the network. */
  sent: number;
  returned: number;
  calls: Call[];
}

export interface Trees {
  /** In order of their starts. */
  roots: Call[];
  /** How many traces are broken, by the cause. */
  broken: Map<string, number>;
  /** Traces that are whole, but whose request failed. */
  failed: Call[];
  /** Calls that nobody waited for, by service. */
  detached: Map<string, number>;
}

const MOST_DEPTH = 200;

const count = (counts: Map<string, number>, key: string) => counts.set(key, (counts.get(key) ?? 0) + 1);

/** The root and each span's children, or why there is no such tree. */
function treeOf(spans: Span[]): { root: Span; children: Map<string, Span[]> } | string {
  const byId = new Map<string, Span>();
  for (const span of spans) {
    if (!(span.start > 0 && span.end >= span.start)) return 'a span with no time, or that ends before it starts';
    const twin = byId.get(span.id);
    // An exporter that retries sends the same span twice.
    if (twin && (twin.start !== span.start || twin.parent !== span.parent)) return 'two spans with one id';
    byId.set(span.id, span);
  }
  const children = new Map<string, Span[]>();
  for (const span of byId.values()) {
    if (span.parent && !byId.has(span.parent)) return 'a missing parent';
    if (!children.get(span.parent)?.push(span)) children.set(span.parent, [span]);
  }
  const roots = children.get('') ?? [];
  if (roots.length !== 1 || byId.has('')) return 'no single root';
  let [level, reached] = [roots, 0];
  for (let depth = 0; level.length > 0 && depth < MOST_DEPTH; depth++) {
    reached += level.length;
    level = level.flatMap(({ id }) => children.get(id) ?? []);
  }
  return reached === byId.size ? { root: roots[0], children } : 'parents that go round in a circle';
}

const nameOf = (text: string): string => printable(text.replace(/\s+/g, ' ').trim()).slice(0, 70) || 'unnamed';

function callOf(span: Span, children: Map<string, Span[]>, detached: Map<string, number>): Call {
  const { service, start, end } = span;
  const calls: Call[] = [];
  const add = (call: Call, isSeenByCaller: boolean): void => {
    // Two machines' clocks differ a little. A call that outlasts its caller by more was not waited for.
    const late = call.returned - end;
    const isSkewed = !isSeenByCaller && late < 5000 && call.end - call.start <= end - start;
    if (late <= 0.01 * (end - start) || isSkewed) calls.push(call);
    else count(detached, call.service);
  };
  const descend = (parent: Span): void => {
    for (const child of children.get(parent.id) ?? []) {
      const inner = children.get(child.id) ?? [];
      if (child.kind === 'consumer') count(detached, nameOf(child.service));
      else if (child.service !== service) add(callOf(child, children, detached), false);
      else if (child.kind !== 'client') descend(child);
      else if (inner.length === 1 && inner[0].service !== service && inner[0].kind !== 'consumer')
        add({ ...callOf(inner[0], children, detached), sent: child.start, returned: child.end }, true);
      // A database has no spans of its own.
      else if (inner.length === 0 && child.peer)
        add(callOf({ ...child, service: child.peer }, children, detached), true);
      else descend(child);
    }
  };
  descend(span);
  // An id in an address would make an operation of each request.
  const operation = nameOf(span.name.replace(/\?.*/, '').replace(/(?<=\/)[\da-f-]*\d[\da-f-]*(?=\/|$)/gi, '*'));
  calls.sort((a, b) => a.sent - b.sent);
  return { service: nameOf(service), operation, start, end, sent: start, returned: end, calls };
}

export function treesOf(spans: Span[]): Trees {
  const traces = new Map<string, Span[]>();
  for (const span of spans) if (!traces.get(span.trace)?.push(span)) traces.set(span.trace, [span]);
  const trees: Trees = { roots: [], broken: new Map(), failed: [], detached: new Map() };
  for (const own of traces.values()) {
    const tree = treeOf(own);
    if (typeof tree === 'string') count(trees.broken, tree);
    else trees[tree.root.failed ? 'failed' : 'roots'].push(callOf(tree.root, tree.children, trees.detached));
  }
  trees.roots.sort((a, b) => a.start - b.start);
  return trees;
}
