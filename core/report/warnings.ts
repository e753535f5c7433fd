// A result's warnings are written for whoever wrote the study. A report's reader may never have seen it.
import { significant } from './numbers.ts';
import type { View } from './view.ts';
import { capitalised, listed } from './words.ts';

const MOST_WARNINGS = 10;

/** The headline says these itself. */
const TOLD = /the queues grow without bound, so there is no estimate\.$|zero in every run, so its interval is a bound/;

const PLACES = /^At (load|(?:arrival )?rate|population)s? (\d[\d.e-]*(?:, \d[\d.e-]*)*)(?=[ ,])/;

/** `At arrival rates 2, 2.5` becomes `At 120 and 150 arrivals per hour,`; where there is one place, it goes. */
function withPlainPlaces({ values, rate }: View, warning: string): string {
  const [whole, axis, figures] = PLACES.exec(warning) ?? [];
  if (!whole) return warning;
  const rest = warning.slice(whole.length).replace(/^,? /, '');
  if (values.length === 1) return rest;
  const rates = figures.split(', ').map((figure) => significant(Number(figure) * rate.factor));
  const places = axis.endsWith('rate') ? `At ${listed(rates, 8)} arrivals ${rate.unit}` : whole;
  return `${places}${/^(with|in) /.test(rest) ? '' : ','} ${rest}`;
}

/** A key such as `cycleTime.p95` becomes its name, except after a colon, where it is something to type. */
function namer({ measures }: View): (warning: string) => string {
  const names = new Map(
    measures
      .filter(({ metric, name }) => /[A-Z.@]/.test(metric) && name !== metric)
      .map(({ metric, name }) => [metric, `the ${name}`]),
  );
  const keys = [...names.keys()]
    .sort((a, b) => b.length - a.length)
    .map((key) => key.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  const pattern = new RegExp(`(?<![\\w.@]|: )(?:[Tt]he )?(${keys.join('|')})(?![\\w@(]|\\.\\w)`, 'g');
  return (warning) => (names.size === 0 ? warning : warning.replace(pattern, (_, key) => names.get(key) ?? key));
}

export function inPlainWords(view: View, texts: string[]): string[] {
  const named = namer(view);
  return texts.map((text) => {
    const plain = named(withPlainPlaces(view, text));
    return plain === text ? text : capitalised(plain);
  });
}

export function warningsOf(view: View): string[] {
  const warnings = view.result.warnings.filter((warning) => !TOLD.test(warning));
  const shown = inPlainWords(view, warnings.slice(0, warnings.length > MOST_WARNINGS ? MOST_WARNINGS - 1 : undefined));
  return shown.length < warnings.length
    ? [...shown, `${warnings.length - shown.length} more warnings are in result.json.`]
    : shown;
}
