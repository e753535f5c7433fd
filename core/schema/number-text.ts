export type DecimalMark = '.' | ',';

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/,
};

/** Reads `1e6`, `1_000_000`, `1 000`, `1,000.5`, `90%` or `2/3`, given the decimal mark. NaN if it is no number. */
export function readNumber(text: string, mark: DecimalMark): number {
  if (mark === '.' && PLAIN.test(text)) return Number(text);
  const trimmed = text.normalize('NFKC').replace('\u2212', '-').trim();
  if (trimmed.length > 100) return Number.NaN;
  const percent = trimmed.endsWith('%');
  let digits = (percent ? trimmed.slice(0, -1).trimEnd() : trimmed).replace(
    /(?<=\d)(_(?=\d)|[ '’](?=\d{3}(?!\d)))/g,
    '',
  );
  const group = mark === '.' ? ',' : '.';
  if (GROUPED[mark].test(digits)) digits = digits.replaceAll(group, '');
  if (digits.includes(group)) return Number.NaN;
  digits = digits.replace(mark, '.');
  if (!PLAIN.test(digits)) return Number.NaN;
  if (!percent) return Number(digits);
  // Shifting the exponent gives the very number that 0.07 would, which dividing 7 by 100 need not.
  const [mantissa, exponent = '0'] = digits.toLowerCase().split('e');
  return Number(`${mantissa}e${Number(exponent) - 2}`);
}

/** Every number that a text in a study can mean: none, one, or two as in `1,500`. Fractions count too. */
export function readingsOf(text: string): number[] {
  const parts = text.split('/');
  const under = (mark: DecimalMark) =>
    parts.length === 2 ? readNumber(parts[0], mark) / readNumber(parts[1], mark) : readNumber(text, mark);
  const [point, comma] = [under('.'), under(',')];
  // A study is YAML, where a lone point is always the decimal mark.
  if (!Number.isNaN(point) && !text.includes(',')) return [point];
  return [...new Set([point, comma])].filter((value) => !Number.isNaN(value));
}
