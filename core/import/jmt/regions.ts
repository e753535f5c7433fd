// JMT's finite capacity regions. One that makes jobs wait is a resource, taken on the way in and given back on the way out.
import * as z from 'zod';
import { quote } from '../../schema/words.ts';
import type { Flows } from './flows.ts';
import { type JmtModel, type JobClass, type Node, nodeNamed, numberAt, refuseAt } from './model.ts';
import type { Serving } from './queue.ts';
import { childrenOf, type Element } from './xml.ts';

export interface Region {
  /** Its resource's name. */
  name: string;
  size: number;
  nodes: Set<Node>;
  /** Those that it counts. */
  classes: JobClass[];
  refuse(feature: string): never;
}

/** A region that drops jobs from one station becomes that station's room, in `servings`. */
export function regionsOf(model: JmtModel, flows: Flows, servings: Map<Node, Serving>): Region[] {
  const regions = childrenOf(model.sim, 'blockingRegion').flatMap((element) =>
    limitsOf(element, model, flows, servings),
  );
  for (const region of regions) {
    const overlaps = (other: Region) =>
      other !== region &&
      other.classes.some((each) => region.classes.includes(each)) &&
      [...other.nodes].some((node) => region.nodes.has(node));
    if (regions.some(overlaps)) region.refuse('counts the same jobs as another limit');
  }
  return regions;
}

function limitsOf(element: Element, model: JmtModel, { comers }: Flows, servings: Map<Node, Serving>): Region[] {
  const name = element.attributes.name?.trim() || 'region';
  const refuse = (feature: string): never =>
    refuseAt(
      element,
      `Region ${quote(name)} ${feature}, which has no counterpart in a study. Change that in JMT, and import again.`,
    );
  const members = childrenOf(element, 'regionNode').map((each) =>
    nodeNamed(model.nodes, each.attributes.nodeName, each),
  );
  const nodes = new Set(members.filter((node) => comers.has(node)));
  const classes = model.classes.filter((each) => [...nodes].some((node) => comers.get(node)?.includes(each)));
  const setting = (tag: string, key: string, of?: JobClass) =>
    childrenOf(element, tag).find(({ attributes }) => attributes.jobClass?.trim() === of?.name)?.attributes[key];
  const limit = (tag: string, key: string, of?: JobClass) => {
    const size = numberAt(element, setting(tag, key, of) ?? '-1', `${key} of region ${quote(name)}`, z.int().min(-1));
    return size < 0 ? Infinity : size || refuse('has room for nobody');
  };
  const isSet = ({ attributes }: Element) =>
    Object.entries(attributes).some(([key, value]) => key.startsWith('max') && Number(value) >= 0);
  const other = element.children.find(
    (each) => isSet(each) && !['globalConstraint', 'classConstraint'].includes(each.tag),
  );
  if (other) refuse(/Memory/.test(other.tag) ? 'limits memory' : 'limits a group of classes');

  const whole = limit('globalConstraint', 'maxJobs');
  const own = classes.map((each) => ({ classes: [each], size: limit('classConstraint', 'maxJobsPerClass', each) }));
  const binding = own.filter(({ size }) => size < whole);
  if (classes.length > 1 && binding.length > 0 && whole < Infinity)
    refuse('limits both all jobs and those of one class');
  const limits =
    binding.length > 0 ? binding : whole < Infinity && classes.length > 0 ? [{ classes, size: whole }] : [];
  const counted = limits.flatMap((each) => each.classes);
  if (counted.some((each) => Number(setting('classWeight', 'weight', each) ?? 1) !== 1))
    refuse('weighs classes unequally');
  if (limits.length > 0 && [...nodes].some(({ kind }) => kind === 'fork' || kind === 'join' || kind === 'source'))
    refuse('holds a fork, a join or a source');
  if (binding.length > 0 && [...nodes].some(({ kind }) => kind === 'switch'))
    refuse('limits a class that is switched inside it');

  const dropped = counted.filter((each) => setting('dropRules', 'dropThisClass', each) === 'true');
  if (dropped.length === 0) {
    return limits.map((each) => ({
      ...each,
      name: limits.length > 1 ? `${name} for ${each.classes[0].name}` : name,
      nodes,
      refuse,
    }));
  }
  const [[node], [{ size }]] = [nodes, limits];
  const serving = servings.get(node);
  if (!serving || nodes.size > 1) return refuse('drops jobs when several nodes together are full');
  if (limits.length > 1 || dropped.length < classes.length) refuse('drops jobs by their class');
  if (dropped.some(({ population }) => population !== undefined)) refuse('loses the jobs of a closed class for good');
  if (!serving.room || size <= serving.room.size) serving.room = { size, whenFull: 'drop' };
  else if (serving.room.whenFull !== 'drop' || serving.room.retry) refuse('counts the same jobs as another limit');
  return [];
}
