// The XML of a JMT file, as a tree whose elements know their lines.
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { occursMoreThan } from '../../study/files/decode.ts';

export interface Element {
  tag: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
  /** The file and the line, for a message. */
  place(): string;
}

type Parsed = Record<string | symbol, unknown>;

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser expands no entity at all, so XML's own five and numbered characters are read here. */
function unescaped(text: string): string {
  return text.replace(/&(amp|lt|gt|quot|apos|#\d{1,6}|#x[\da-fA-F]{1,5});/g, (_, name: string) =>
    name.startsWith('#') ? String.fromCodePoint(Number(name.replace('#', '0'))) : ENTITIES[name],
  );
}

export function readXml(text: string, file: string): Element {
  const lineAt = (offset: number) => `${file}, line ${text.slice(0, offset).split('\n').length}`;
  if (text.length > LIMITS.importBytes || occursMoreThan(text, /<[^/]/g, LIMITS.xmlElements)) {
    const limits = `${LIMITS.importBytes / 1e6} MB and ${LIMITS.xmlElements.toLocaleString('en')} elements`;
    throw new InputError(`${file} passes the limit of ${limits}. Save the model without its results.`);
  }
  const declaration = text.search(/<!(DOCTYPE|ENTITY)/i);
  if (declaration >= 0) {
    throw new InputError(
      `${lineAt(declaration)}: JMT writes no DOCTYPE or entities, and they are not read. Remove it.`,
    );
  }
  const verdict = XMLValidator.validate(text.trimEnd() || ' ');
  if (verdict !== true) {
    const { line, msg } = verdict.err;
    const cause = msg.startsWith("Invalid '[") ? 'It ends before its elements are closed.' : msg.slice(0, 200);
    throw new InputError(`${file}, line ${line}: this is not well-formed XML. ${cause} Save the model again from JMT.`);
  }
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    processEntities: false,
    ignoreDeclaration: true,
    ignorePiTags: true,
    captureMetaData: true,
    maxNestedTags: LIMITS.nesting,
  });
  const where = XMLParser.getMetaDataSymbol() as symbol;
  const elementsOf = (nodes: Parsed[]): Element[] =>
    nodes.flatMap((node) => {
      const tag = Object.keys(node).find((key) => key !== ':@' && key !== '#text');
      if (tag === undefined) return [];
      const inner = node[tag] as Parsed[];
      const attributes = Object.entries(node[':@'] ?? {}).map(([key, value]) => [key, unescaped(String(value))]);
      return {
        tag,
        attributes: Object.fromEntries(attributes),
        children: elementsOf(inner),
        text: unescaped(inner.map((child) => child['#text'] ?? '').join('')),
        place: () => lineAt((node[where] as { startIndex?: number } | undefined)?.startIndex ?? 0),
      };
    });
  let parsed: Parsed[];
  try {
    parsed = parser.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const cause = /nested/i.test(message)
      ? `It is nested more than ${LIMITS.nesting} levels deep`
      : message.slice(0, 200);
    throw new InputError(`${file} cannot be read as a JMT model. ${cause}.`);
  }
  return elementsOf(parsed)[0];
}

export const childrenOf = (element: Element | undefined, tag: string): Element[] =>
  element?.children.filter((child) => child.tag === tag) ?? [];

export const descendantsOf = (element: Element): Element[] =>
  element.children.flatMap((child) => [child, ...descendantsOf(child)]);
