// A JMT model's classes, nodes and links, and how to read a node's parameters.
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { quote } from '../../schema/words.ts';
import { childrenOf, descendantsOf, type Element } from './xml.ts';

export interface JobClass {
  name: string;
  /** Of a closed class. */
  population?: number;
  /** Higher goes first. */
  priority: number;
  /** An open class's source, or the node at which a closed class's cycles start. */
  reference: string;
  element: Element;
}

type Kind = 'source' | 'sink' | 'queue' | 'delay' | 'router' | 'switch' | 'fork' | 'join';

/** By the names of its input, service and output sections. */
const KINDS: [RegExp, Kind][] = [
  [/^RandomSource ServiceTunnel Router$/, 'source'],
  [/^JobSink$/, 'sink'],
  [/^Queue (Server|PSServer|PreemptiveServer) Router$/, 'queue'],
  [/^Queue Delay Router$/, 'delay'],
  [/^Queue (ServiceTunnel|LogTunnel) Router$/, 'router'],
  [/^Queue ClassSwitch Router$/, 'switch'],
  [/^Queue ServiceTunnel Fork$/, 'fork'],
  [/^Join ServiceTunnel Router$/, 'join'],
];

const STRANGERS: [RegExp, string][] = [
  [/Storage/, 'is a place of a Petri net'],
  [/Enabling|Timing|Firing/, 'is a transition of a Petri net'],
  [/Semaphore/, 'is a semaphore'],
  [/Polling/, 'is a polling server'],
  [/^Join .*Fork$/, 'is a scaler'],
];

/** The last word of a parameter's Java class, such as `TailStrategy`. */
export const kindOf = (element: Element | undefined): string => element?.attributes.classPath?.split('.').at(-1) ?? '';
export const partsOf = (element: Element | undefined): Element[] => childrenOf(element, 'subParameter');
export const textOf = (element: Element | undefined): string | undefined => childrenOf(element, 'value')[0]?.text;

export function refuseAt(element: Element, message: string): never {
  throw new InputError(`${element.place()}: ${message}`);
}

export function numberAt(
  element: Element,
  text: string | undefined,
  what: string,
  rule: z.ZodNumber = z.number(),
): number {
  const value = rule.safeParse(text?.trim() ? Number(text) : undefined).data;
  const fault = text === undefined ? 'is missing' : `cannot be ${quote(text)}`;
  return value ?? refuseAt(element, `${what} ${fault}. Correct it in JMT.`);
}

/** The number in the parameter's part of this name. */
export function fieldOf(element: Element, name: string, rule?: z.ZodNumber): number {
  const field = partsOf(element).find(({ attributes }) => attributes.name === name);
  return numberAt(field ?? element, textOf(field), `${name} of ${kindOf(element)}`, rule);
}

export class Node {
  readonly name: string;
  readonly kind: Kind;
  readonly element: Element;
  readonly targets: Node[] = [];
  private readonly sections: string;
  private readonly parameters: Element[];
  private readonly unread: Set<Element>;
  private readonly classes: JobClass[];

  constructor(element: Element, classes: JobClass[]) {
    const sections = childrenOf(element, 'section');
    this.name = element.attributes.name?.trim() || refuseAt(element, 'This node has no name. Give it one in JMT.');
    this.element = element;
    this.classes = classes;
    this.sections = sections.map(({ attributes }) => attributes.className).join(' ');
    const matching = <Meaning>(table: [RegExp, Meaning][]) => table.find(([names]) => names.test(this.sections))?.[1];
    this.kind = matching(KINDS) ?? this.refuse(matching(STRANGERS) ?? `is made of ${quote(this.sections)}`);
    // A logger's parameters only say what to write down.
    const behaving = sections.filter(({ attributes }) => attributes.className !== 'LogTunnel');
    this.parameters = behaving.flatMap((section) => childrenOf(section, 'parameter'));
    this.unread = new Set(this.parameters);
  }

  get sharesProcessor(): boolean {
    return this.sections.includes('PSServer');
  }

  /** `feature` completes "Node X ...". */
  refuse(feature: string, at: Element = this.element, mend = 'Change that in JMT, and import again.'): never {
    return refuseAt(at, `Node ${quote(this.name)} ${feature}, which has no counterpart in a study. ${mend}`);
  }

  /** By its name or its Java class, since the names differ between versions. */
  parameter(name: RegExp): Element | undefined {
    const found =
      this.parameters.find((each) => name.test(each.attributes.name ?? '')) ??
      this.parameters.find((each) => name.test(kindOf(each)));
    if (found) this.unread.delete(found);
    return found;
  }

  number(name: string, fallback: number, rule: z.ZodNumber = z.int().min(-1)): number {
    const parameter = this.parameter(new RegExp(`^${name}$`));
    return parameter ? numberAt(parameter, textOf(parameter), `${name} of node ${quote(this.name)}`, rule) : fallback;
  }

  /** One class's entry in a parameter that has one for each. */
  entry(name: RegExp, of: JobClass, parameter = this.parameter(name)): Element | undefined {
    const children = parameter?.children ?? [];
    if (!children.some(({ tag }) => tag === 'refClass')) return partsOf(parameter)[this.classes.indexOf(of)];
    const at = children.findIndex(({ tag, text }) => tag === 'refClass' && text.trim() === of.name);
    return at < 0 ? undefined : children.slice(at).find(({ tag }) => tag === 'subParameter');
  }

  requiredEntry(name: RegExp, of: JobClass, what: string): Element {
    const message = `Node ${quote(this.name)} has no ${what} for class ${quote(of.name)}. Give it one in JMT.`;
    return this.entry(name, of) ?? refuseAt(this.element, message);
  }

  /** Whatever the importer has not looked at must be switched off, so that nothing is dropped in silence. */
  refuseUnread(): void {
    for (const parameter of this.unread) {
      const isSet = (each: Element) =>
        each.attributes.classPath?.startsWith('jmt.engine.random.') ||
        (each.tag === 'value' && !/^(null|-1|0(\.0)?|false|)$/.test(each.text));
      if (descendantsOf(parameter).some(isSet))
        this.refuse(`sets ${quote(parameter.attributes.name ?? '')}`, parameter);
    }
  }
}

export interface JmtModel {
  root: Element;
  sim: Element;
  classes: JobClass[];
  nodes: Map<string, Node>;
}

export function nodeNamed(nodes: Map<string, Node>, name: string | undefined, at: Element): Node {
  return (
    nodes.get(name?.trim() ?? '') ??
    refuseAt(at, `There is no node named ${quote(name ?? '')}. Save the model again from JMT.`)
  );
}

export function modelOf(root: Element): JmtModel {
  const sim = root.tag === 'sim' ? root : childrenOf(root, 'sim')[0];
  if (!sim) {
    const mend =
      root.tag === 'model'
        ? 'Open this JMVA model in JSIMwiz, and save it as .jsimw.'
        : 'Give a .jsimg or .jsimw file.';
    refuseAt(root, `This is not a simulation model of JMT: it has no <sim>. ${mend}`);
  }
  const [classElements, nodeElements] = [childrenOf(sim, 'userClass'), childrenOf(sim, 'node')];
  if (nodeElements.length > LIMITS.stations || classElements.length > LIMITS.classes) {
    refuseAt(sim, `The model passes the limit of ${LIMITS.stations} nodes and ${LIMITS.classes} classes.`);
  }
  const classes = classElements.map((element): JobClass => {
    const { name = '', type, customers, priority = '0', referenceSource = '' } = element.attributes;
    const population =
      type === 'closed' ? numberAt(element, customers, `The population of ${quote(name)}`, z.int().min(0)) : undefined;
    return {
      name: name.trim(),
      population,
      priority: numberAt(element, priority, 'priority'),
      reference: referenceSource.trim(),
      element,
    };
  });
  const nodes = new Map<string, Node>();
  for (const node of nodeElements.map((element) => new Node(element, classes))) {
    if (nodes.has(node.name)) refuseAt(node.element, `Two nodes are named ${quote(node.name)}. Rename one.`);
    nodes.set(node.name, node);
  }
  for (const link of childrenOf(sim, 'connection')) {
    const [{ targets }, target] = [link.attributes.source, link.attributes.target].map((name) =>
      nodeNamed(nodes, name, link),
    );
    if (!targets.includes(target)) targets.push(target);
  }
  return { root, sim, classes, nodes };
}
