// How one JMT node serves: its servers, its order, its room and its customers' patience.
import * as z from 'zod';
import { type Distribution, meanOf } from '../../random/distribution.ts';
import { listOf } from '../../schema/words.ts';
import { SERVICE } from './flows.ts';
import { fieldOf, type JobClass, kindOf, type Node, partsOf, textOf } from './model.ts';
import { isNull, timeOf } from './times.ts';

export interface Serving {
  servers: number | 'infinite';
  discipline?: string | string[];
  /** Where the discipline goes by class: lower goes first. */
  rank?(jobClass: JobClass): number;
  services: Map<JobClass, Distribution>;
  patience?: Distribution;
  /** `wait` keeps those who find no room outside, holding no server. */
  room?: { size: number; whenFull: 'drop' | 'block' | 'wait'; retry?: Distribution };
}

const ORDERS: Record<string, string> = { Tail: 'fifo', Head: 'lifo', Rand: 'random', SJF: 'spt', LJF: 'lpt' };
const WHEN_FULL: Record<string, 'drop' | 'block' | 'wait'> = {
  drop: 'drop',
  retrial: 'drop',
  'BAS blocking': 'block',
  'waiting queue': 'wait',
};

/** The one value that all who come share, since a station has one for all. */
export function shared<Value>(node: Node, comers: JobClass[], what: string, of: (comer: JobClass) => Value): Value {
  const values = comers.map(of);
  if (new Set(values.map((value) => JSON.stringify(value))).size > 1) node.refuse(`has ${what} that differs by class`);
  return values[0];
}

/** `most` is how many jobs can ever be in the model. */
export function servingOf(node: Node, comers: JobClass[], most: number): Serving {
  refuseServerKinds(node, comers);
  const timed = node.kind === 'queue' || node.kind === 'delay';
  const services = new Map(
    comers.map((comer): [JobClass, Distribution] => [
      comer,
      timed ? timeOf(node.requiredEntry(SERVICE, comer, 'service time'), node) : { dist: 'deterministic', value: 0 },
    ]),
  );
  const count = node.kind === 'queue' ? node.number('maxJobs', 1) : -1;
  const patience = shared(node, comers, 'a patience', (comer) => {
    const impatience = node.entry(/^Impatience$/, comer);
    if (!impatience || isNull(impatience) || partsOf(impatience).length === 0) return undefined;
    return kindOf(impatience) === 'Reneging'
      ? timeOf(impatience, node)
      : node.refuse('has customers who balk', impatience);
  });
  const serving: Serving = {
    servers: count < 0 ? 'infinite' : count,
    services,
    patience,
    room: roomOf(node, comers, most),
  };
  const closed = comers.some(({ population }) => population !== undefined);
  if (closed && (patience || (serving.room?.whenFull === 'drop' && !serving.room.retry)))
    node.refuse('loses the jobs of a closed class for good');
  if (patience && serving.room?.retry) node.refuse('has both retrials and customers who give up');
  if (node.kind === 'fork' && orderOf(node, comers, services).discipline && node.number('block', -1) > 0)
    node.refuse('has a limit, and an order other than FCFS');
  const order = orderOf(node, comers, services);
  return count < 0 ? serving : { ...serving, ...order };
}

/** Newer files list kinds of server at every queue, mostly just one. */
function refuseServerKinds(node: Node, comers: JobClass[]): void {
  const kinds = node.parameter(/^serverNames$/);
  if (partsOf(kinds).length > 1) node.refuse('has several kinds of server', kinds);
  for (const name of [/^serversPerServerType$/, /^serverCompatibilities$/, /^schedulingPolicy$/, /^numberOfVisits$/])
    node.parameter(name);
  for (const comer of comers) {
    const needed = node.entry(/^classParallelism$/, comer);
    if (needed && textOf(needed) !== '1') node.refuse('serves one job with several servers at once', needed);
  }
}

function orderOf(node: Node, comers: JobClass[], services: Serving['services']): Pick<Serving, 'discipline' | 'rank'> {
  const taking = node.parameter(/^FCFSstrategy$|GetStrategy$|^LCFSstrategy$/);
  if (taking && kindOf(taking) !== 'FCFSstrategy') node.refuse(`takes jobs by ${kindOf(taking)}`, taking);
  const put = shared(
    node,
    comers,
    'a queue policy',
    (comer) => kindOf(node.entry(/^QueuePutStrategy$/, comer)) || 'TailStrategy',
  );
  if (node.sharesProcessor) {
    const sharing = shared(
      node,
      comers,
      'a way of sharing',
      (comer) => kindOf(node.entry(/^PSStrategy$/, comer)) || 'EPSStrategy',
    );
    const weights = new Set(comers.map((comer) => textOf(node.entry(/^serviceWeights$/, comer))));
    const ranked = sharing.endsWith('Priority') && new Set(comers.map(({ priority }) => priority)).size > 1;
    const equal =
      /^EPS/.test(sharing) ||
      (/^DPS/.test(sharing) && weights.size === 1) ||
      (/^GPS/.test(sharing) && comers.length === 1);
    if (!equal || ranked)
      node.refuse(`shares its processor unequally between classes (${sharing.replace('Strategy', '')})`);
    return { discipline: 'ps' };
  }
  const [, order = put, ranked] = /^(\w+?)Strategy(Priority)?$/.exec(put) ?? [];
  const byPriority = ranked !== undefined && new Set(comers.map(({ priority }) => priority)).size > 1;
  const rank = ({ priority }: JobClass) => -priority;
  if (order === 'FCFSPR') return byPriority ? { discipline: 'preemptive-priority', rank } : {};
  if ((order === 'SEPT' || order === 'LEPT') && !byPriority) {
    const expected = (comer: JobClass) =>
      meanOf(services.get(comer) ?? { dist: 'deterministic', value: 0 }) * (order === 'SEPT' ? 1 : -1);
    return new Set(comers.map(expected)).size > 1 ? { discipline: 'priority', rank: expected } : {};
  }
  if (!Object.hasOwn(ORDERS, order)) node.refuse(`orders its queue by ${put.replace('Strategy', ' ').trim()}`);
  if (byPriority) return { discipline: order === 'Tail' ? 'priority' : ['priority', ORDERS[order]], rank };
  return order === 'Tail' ? {} : { discipline: ORDERS[order] };
}

function roomOf(node: Node, comers: JobClass[], most: number): Serving['room'] {
  const size = node.number('size', -1);
  const [rules, retrials] = [node.parameter(/^dropStrategies$/), node.parameter(/^retrialDistributions$/)];
  if (size < 0 || size >= most) return undefined;
  if (size === 0) node.refuse('has room for nobody');
  const rule = shared(node, comers, 'a drop rule', (comer) => textOf(node.entry(/^$/, comer, rules)) ?? 'drop');
  if (!Object.hasOwn(WHEN_FULL, rule))
    node.refuse(`has the drop rule "${rule.slice(0, 60)}"`, rules, `Use ${listOf(Object.keys(WHEN_FULL))}.`);
  if (rule !== 'retrial') return { size, whenFull: WHEN_FULL[rule] };
  const retry = shared(node, comers, 'a time to retry', (comer) =>
    timeOf(node.entry(/^$/, comer, retrials) ?? node.element, node),
  );
  return { size, whenFull: 'drop', retry };
}

/** How many of a fork's parts a join waits for. */
export function quorumOf(node: Node, comers: JobClass[]): number | 'all' {
  return shared(node, comers, 'a join rule', (comer) => {
    const strategy = node.entry(/^JoinStrategy$/, comer);
    if (!strategy || kindOf(strategy) === 'NormalJoin') return 'all';
    if (kindOf(strategy) !== 'PartialJoin') node.refuse(`joins by ${kindOf(strategy)}`, strategy);
    const needed = fieldOf(strategy, 'numRequired', z.int());
    return needed > 0 ? needed : 'all';
  });
}
