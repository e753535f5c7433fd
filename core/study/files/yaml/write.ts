import { Document, isCollection, isMap, isScalar, isSeq, type Node } from 'yaml';

export interface Remarks {
  /** Paragraphs above the study. */
  header?: string[];
  /** The line to put above a key or an item, by its path, such as `model.stations` or `model.stations.0`. */
  comments?: Record<string, string>;
}

const WIDTH = 118;
/** A step of a route and a class's stock are one line each, however long. */
const ONE_LINE = /^model\.routes\..+\.\d+$|\.route\.\d+$|\.stock$/;

function wrapped(paragraph: string): string {
  const lines = [''];
  for (const word of paragraph.split(/\s+/)) {
    if (lines[lines.length - 1].length + word.length >= WIDTH) lines.push(paragraph.startsWith('- ') ? '  ' : '');
    lines[lines.length - 1] += ` ${word}`;
  }
  return lines.join('\n').replace(/[^\n -~\u00a0-\uffff]/g, '?');
}

/** A study as a person would lay it out: what is short stays on one line. */
export function studyYaml(study: object, { header = [], comments = {} }: Remarks = {}): string {
  const document = new Document(study, { aliasDuplicateObjects: false });
  const arrange = (node: unknown, path: string, indent: number): void => {
    if (!isCollection(node)) return;
    const commented = Object.keys(comments).some((place) => place.startsWith(`${path}.`));
    const fits = () => !commented && indent + 1.1 * JSON.stringify(node).replaceAll('"', ' ').length < WIDTH + 8;
    node.flow = path !== '' && (ONE_LINE.test(path) || fits());
    if (node.flow) return;
    const children: [key: unknown, first: unknown, value: unknown][] = isMap(node)
      ? node.items.map(({ key, value }) => [isScalar(key) ? key.value : key, key, value])
      : isSeq(node)
        ? node.items.map((item, at) => [at, item, item])
        : [];
    for (const [key, first, value] of children) {
      const place = path === '' ? String(key) : `${path}.${key}`;
      if (Object.hasOwn(comments, place)) (first as Node).commentBefore = wrapped(comments[place]);
      arrange(value, place, indent + 2);
    }
  };
  arrange(document.contents, '', 0);
  if (header.length > 0) document.commentBefore = header.map(wrapped).join('\n');
  return document
    .toString({ lineWidth: 0, flowCollectionPadding: true })
    .replace(/^( *[^\s#"'][^"'\n]*: )\[ ([^"'\n]*) \]$/gm, '$1[$2]');
}
