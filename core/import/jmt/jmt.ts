// A model saved by Java Modelling Tools (.jsimg or .jsimw) becomes a study, with its measures and its what-if.
import * as z from 'zod';
import { meanOf, scaled } from '../../random/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { count, positive } from '../../schema/numbers.ts';
import { listOf, quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import { counted } from '../../study/files/account.ts';
import { type Imported, imported, type Written, written } from '../imported.ts';
import { type JmtModel, type JobClass, kindOf, modelOf, nodeNamed, numberAt, refuseAt } from './model.ts';
import { Network, writtenTime } from './network.ts';
import { childrenOf, descendantsOf, type Element, readXml } from './xml.ts';

/** By the type of a JMT measure, without its word System. */
const QUANTITIES = new Map(
  Object.entries({
    'number of customers': 'inSystem',
    'customer number': 'inSystem',
    'queue length': 'inSystem',
    'queue time': 'wait',
    'response time': 'cycleTime',
    utilization: 'utilisation',
    throughput: 'throughput',
    'drop rate': 'lossRate',
  }),
);

export interface ImportedJmt extends Imported {
  /** The study's metric for each of JMT's measures that has one. */
  measures: { name: string; type: string; node: string; class: string; metric: string }[];
}

export function importJmt(text: string, file: string): ImportedJmt {
  const source = modelOf(readXml(text, file));
  const notes = new Set<string>();
  const whatIf = descendantsOf(childrenOf(source.root, 'jmodel')[0] ?? source.sim).find(
    ({ tag, attributes }) => tag === 'parametric' && attributes.enabled === 'true',
  );
  const network = new Network(source, notes, kindOf(whatIf).startsWith('NumberOfCustomer'));
  const axis = whatIf ? axisOf(whatIf, source, network, notes) : {};
  const measures = measuresOf(source, network, notes);
  const preloaded = childrenOf(source.sim, 'preload').flatMap(descendantsOf);
  if (
    preloaded.some(({ attributes }) =>
      source.classes.some(({ name, population }) => name === attributes.refClass && population === undefined),
    )
  ) {
    notes.add('The jobs of open classes that JMT starts with are left out. They do not change the long run.');
  }

  const name = file.split(/[/\\]/).at(-1) ?? file;
  const asked = childrenOf(source.sim, 'measure').map(({ attributes }) => attributes);
  const least = (key: string, fallback: number) =>
    asked
      .map((each) => Number(each[key]))
      .filter((value) => value > 0 && value < 0.5)
      .sort((a, b) => a - b)[0] ?? fallback;
  const metrics = [...new Set(measures.map(({ metric }) => metric))];
  if (metrics.length > LIMITS.metrics) notes.add(`Only the first ${LIMITS.metrics} measures are kept.`);
  const study = rounded({
    name: name.replace(/\.[^.]*$/, '').slice(0, LIMITS.nameLength) || undefined,
    timeUnit: 'seconds',
    model: network.model,
    ...axis,
    metrics: metrics.length > 0 ? metrics.slice(0, LIMITS.metrics) : ['cycleTime', 'throughput'],
    confidence: 1 - least('alpha', 0.05),
    precision: { relative: least('precision', 0.03) },
  }) as Written;
  const sizes = `${counted(source.nodes.size, 'node')} and ${counted(source.classes.length, 'class')}`;
  const summary = `Imported from ${name}, a JMT model of ${sizes}.`;
  const comments = {
    timeUnit: "JMT's times have no unit, but it labels them as seconds.",
    'model.stations':
      'next: {} leaves the network. For a closed class it ends a cycle, and the next starts at its entry.',
    metrics: "JMT's measures, to its confidence and precision.",
  };
  return { ...imported(file, { study, summary, notes: [...notes] }, comments), measures };
}

/** Without the noise that dividing by rates leaves in the last digits. */
function rounded(value: unknown): unknown {
  if (typeof value === 'number') return Number(value.toPrecision(13));
  if (Array.isArray(value)) return value.map(rounded);
  if (typeof value !== 'object' || value === null) return value;
  return written(Object.fromEntries(Object.entries(value).map(([key, item]) => [key, rounded(item)])));
}

function measuresOf({ sim, nodes, classes }: JmtModel, network: Network, notes: Set<string>): ImportedJmt['measures'] {
  const stations = new Set((network.model.stations as Written[]).map(({ name }) => name));
  const lacking = new Set<string>();
  const measures = childrenOf(sim, 'measure').flatMap(({ attributes }) => {
    const { type = '', referenceNode = '', referenceUserClass = '', nodeType, serverType, name = type } = attributes;
    const quantity = QUANTITIES.get(type.toLowerCase().replace(/^system /, ''));
    const [node, jobClass] = [
      nodes.get(referenceNode.trim()),
      classes.find((each) => each.name === referenceUserClass.trim()),
    ];
    const instant = node && node.kind !== 'queue' && node.kind !== 'delay';
    const placed = referenceNode === '' || (node && stations.has(node.name) && nodeType !== 'region' && !serverType);
    const comes =
      !jobClass ||
      (node
        ? network.flows.comers.get(node)?.includes(jobClass)
        : quantity === 'inSystem'
          ? network.classNames.has(jobClass)
          : network.finishes(jobClass));
    if (
      !quantity ||
      !placed ||
      !comes ||
      (instant && quantity !== 'throughput') ||
      (quantity === 'utilisation' && (!node || (jobClass && network.flows.comers.get(node)?.length !== 1)))
    ) {
      lacking.add(quantity ? quote(name) : type.slice(0, 60));
      return [];
    }
    if (quantity === 'lossRate')
      notes.add("JMT's drop rate counts jobs in a second. lossRate is their share of all jobs.");
    if (
      quantity === 'throughput' &&
      !node &&
      [...network.servings.values()].some(({ room }) => room?.whenFull === 'drop' && !room.retry)
    ) {
      notes.add("JMT's system throughput counts dropped jobs too. throughput counts only those who finish.");
    }
    const subjects = [
      jobClass && quantity !== 'utilisation' ? network.classNames.get(jobClass) : undefined,
      node?.name,
    ].flatMap((subject) => subject ?? []);
    return { name, type, node: referenceNode, class: referenceUserClass, metric: [quantity, ...subjects].join('@') };
  });
  if (lacking.size > 0) notes.add(`These measures have no metric, and are left out: ${listOf([...lacking], 'and')}.`);
  return measures;
}

/** JMT steps evenly from the model's own value, or from 100% where all classes change together. */
function axisOf(whatIf: Element, { classes, nodes }: JmtModel, network: Network, notes: Set<string>): Written {
  const field = (name: string) =>
    childrenOf(whatIf, 'field').find(({ attributes }) => attributes.name === name)?.attributes.value;
  const number = (name: string, rule: z.ZodNumber = positive) =>
    numberAt(whatIf, field(name), `The what-if's ${name}`, rule);
  const stepsFrom = (own: number): number[] => {
    const [from, to, steps] = [
      field('From') ? number('From', z.number().min(0)) : own,
      number('To'),
      number('Steps', count.max(LIMITS.points)),
    ];
    return Array.from({ length: steps }, (_, step) => from + ((to - from) * step) / Math.max(1, steps - 1)).filter(
      (value) => value > 0,
    );
  };
  const wholeSteps = (own: number) => [...new Set(stepsFrom(own).map(Math.round))].filter((value) => value > 0);
  const classNamed = (): JobClass =>
    classes.find((each) => each.name === field('Class')?.trim() && network.classNames.has(each)) ??
    refuseAt(whatIf, `The what-if varies class ${quote(field('Class') ?? '')}, which has no jobs. Correct it in JMT.`);
  const single = field('Is single class') === 'true' ? classNamed() : undefined;
  const kind = kindOf(whatIf).replace('ParametricAnalysis', '');
  const studyClasses = network.model.classes as Written[];

  if (kind === 'ArrivalRate' && network.rates.size > 0) {
    const total = sum([...network.rates.values()]);
    if (!single) return { arrivalRates: stepsFrom(100).map((percent) => (total * percent) / 100) };
    const rates = stepsFrom(network.rates.get(single) ?? total);
    return network.rates.size === 1
      ? { arrivalRates: rates }
      : { vary: { [`${network.classNames.get(single)}.arrivalRate`]: rates } };
  }
  if (kind === 'NumberOfCustomer' && classes.some(({ population }) => population)) {
    const total = sum(classes.map(({ population }) => population ?? 0));
    if (single && studyClasses.length > 1) {
      return { vary: { [`${network.classNames.get(single)}.population`]: wholeSteps(single.population ?? 1) } };
    }
    if (studyClasses.length === 1) {
      delete studyClasses[0].population;
      return { populations: wholeSteps(total) };
    }
    const scenarios = wholeSteps(total)
      .filter((size) => size !== total)
      .map((size) => {
        const closed = [...network.classNames].filter(([{ population }]) => population);
        const changes = closed.map(([{ population = 0 }, name]) => [
          name,
          { population: Math.max(1, Math.round((population * size) / total)) },
        ]);
        return { name: `${size} jobs`, classes: Object.fromEntries(changes) };
      });
    notes.add("Each step of the what-if is a scenario, with the classes' populations rounded to whole jobs.");
    return { scenarios };
  }
  if (kind === 'ServiceTimes') {
    const node = nodeNamed(nodes, field('Station'), whatIf);
    const services = [...(network.servings.get(node)?.services ?? [])];
    const changed = services.filter(([jobClass, time]) => (!single || jobClass === single) && meanOf(time) > 0);
    if (changed.length === 0)
      refuseAt(whatIf, `The what-if varies a service time at ${quote(node.name)}, which has none.`);
    const own = single ? meanOf(changed[0][1]) : 100;
    const station = (network.model.stations as Written[]).find(({ name }) => name === node.name);
    if (station?.service !== undefined && changed.length === services.length) {
      return {
        vary: { [`${node.name}.service.mean`]: stepsFrom(own).map((value) => (meanOf(changed[0][1]) * value) / own) },
      };
    }
    const scenarios = stepsFrom(own)
      .filter((value) => Math.abs(value / own - 1) > 1e-9)
      .map((value) => {
        const changes = changed.map(([jobClass, time]) => [
          network.classNames.get(jobClass),
          { service: { [node.name]: writtenTime(scaled(time, value / own)) } },
        ]);
        return {
          name: `service ${Number(value.toPrecision(6))}${single ? '' : '%'}`,
          classes: Object.fromEntries(changes),
        };
      });
    return { scenarios };
  }
  notes.add(
    `The what-if on ${quote(field('Type') ?? kind)} is left out, so the study has the model's own point alone. Use vary or scenarios.`,
  );
  return {};
}
