import { Document, isCollection, isPair, visit } from 'yaml';
import type { Study } from '../study/study.ts';
import { whole } from './numbers.ts';
import { printable } from './quote.ts';

/** Measured data past this many values would swamp the page. */
const MOST_VALUES = 1000;

/** The study as YAML. Unless long lists of data were `cut`, it is a study file that gives the same result. */
export function studyText(study: Study): { text: string; cut: boolean } {
  let cut = false;
  const shorten = (_key: unknown, value: unknown): unknown => {
    if (!Array.isArray(value) || value.length <= MOST_VALUES || typeof value[0] !== 'number') return value;
    cut = true;
    return [...value.slice(0, 5), `and ${whole(value.length - 5)} more`];
  };
  const document = new Document(JSON.parse(JSON.stringify(study, shorten)));
  visit(document, {
    // The innermost collections read best on one line, as people write them.
    Collection(_key, node) {
      node.flow = !node.items.some((item) => isCollection(isPair(item) ? item.value : item));
    },
    // Between double quotes, YAML reads the escapes that the page shows for unprintable characters.
    Scalar(_key, node) {
      if (typeof node.value === 'string' && printable(node.value) !== node.value) node.type = 'QUOTE_DOUBLE';
    },
  });
  return { text: document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }), cut };
}
