// A result's warnings are worded for whoever wrote the study. A report's reader may never have seen it.
import { type Notice, noticesIn, noticeText, STUDY_WORDS } from '../methods/notices.ts';
import { significant } from './numbers.ts';
import { measureFor, type View } from './view.ts';
import { labelName, listed } from './words.ts';

const MOST_WARNINGS = 10;

/** The headline says these itself. */
const TOLD: Notice['kind'][] = ['caveat', 'unstable', 'metastable', 'unseen'];

export function inPlainWords(view: View, notice: Notice): string {
  return noticeText(notice, {
    metric(metric) {
      const { name } = measureFor(view, metric);
      return name === metric || !/[A-Z.@]/.test(metric) ? metric : `the ${name}`;
    },
    settings(settings) {
      if (view.values.length === 1) return '';
      const rates = settings
        .flatMap(({ arrivalRate }) => arrivalRate ?? [])
        .map((own) => significant(own * view.rate.factor));
      return `${rates.length > 0 ? `${listed(rates, 8)} arrivals ${view.rate.unit}` : STUDY_WORDS.settings(settings)},`;
    },
    label: (label) => labelName(view, label),
  });
}

export function warningsOf(view: View): string[] {
  const notices = noticesIn(view.result).filter(({ kind }) => !TOLD.includes(kind));
  const shown = notices
    .slice(0, notices.length > MOST_WARNINGS ? MOST_WARNINGS - 1 : undefined)
    .map((notice) => inPlainWords(view, notice));
  return shown.length < notices.length
    ? [...shown, `${notices.length - shown.length} more warnings are in result.json.`]
    : shown;
}
