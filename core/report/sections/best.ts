// The best of many points.
import type { Best, Contender } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import { judgedMetrics } from '../../study/study.ts';
import { markOf, measureAxis } from '../chart/curve.ts';
import { cellText, clause, limitText, titleWithUnit } from '../measure.ts';
import { percent, plural, whole } from '../numbers.ts';
import { type ColumnOf, maybe, tableOf } from '../table.ts';
import { lossClause, measureFor, type View } from '../view.ts';
import { confidenceName, labelName, listed, sentences } from '../words.ts';
import { promisesText } from './limits.ts';
import { labelColumns, type Section } from './section.ts';

const MOST_ROWS = 16;

function ruledOutSentence({ counts }: Best): string | undefined {
  const causes = [
    counts.misses && `${whole(counts.misses)} for missing a target`,
    counts.unstable && `${whole(counts.unstable)} for queues that grow without bound`,
  ].filter((text) => typeof text === 'string');
  return causes.length > 0 ? `Points ruled out: ${listed(causes)}.` : undefined;
}

export function bestSentences(view: View, best: Best): (string | undefined)[] {
  const { study, measures, result } = view;
  const [measure] = measures;
  const { outcome, metrics, counts } = best;
  const estimate = own(metrics, measure.metric);
  if (outcome === 'nowhere') {
    const what = counts.misses ? `meets ${promisesText(view)}` : `gives a ${measure.name}`;
    return [`None of the ${plural(counts.total, 'point')} ${what}.`, ruledOutSentence(best)];
  }
  if (best.contenders.length === 0 || (!estimate && best.contenders[0].replications === 0)) {
    return [`None of the ${plural(counts.total, 'point')} has been picked yet.`];
  }
  if (best.counts.open === 0) return ['No point is shown to meet the targets, but some are too close to call.'];
  const judged = judgedMetrics(study);
  const figures = measures.flatMap(
    (one) =>
      maybe(judged.includes(one.metric) ? own(metrics, one.metric) : undefined, (found) => clause(one, found)) ?? [],
  );
  const loss = judged.includes('lossRate') ? undefined : lossClause(view, measure, best);
  const which = `${labelName(view, best)}${figures.length > 0 ? `: ${listed([...figures, ...(loss ? [loss] : [])])}` : ''}`;
  const { precision = { relative: 0 } } = study;
  const margin =
    'absolute' in precision
      ? limitText(study, measure, { metric: measure.metric, atMost: precision.absolute })
      : percent(precision.relative, 4);
  const among = study.target ? 'that clearly meets the targets' : 'of them';
  const [first] = result.summary?.picks ?? [];
  return [
    outcome === 'found'
      ? `The best of ${plural(counts.total, 'point')} is ${which}.`
      : `No best is certain yet: ${whole(counts.open)} of ${plural(counts.total, 'point')} are not ruled out. The likeliest is ${which}.`,
    outcome === 'found' && counts.total > 1
      ? `With ${confidenceName(study)} confidence, none ${among} beats it by more than ${margin}.`
      : undefined,
    ruledOutSentence(best),
    first && `It was picked in ${whole(first.count)} of ${plural(study.macroReplications, 'repeat')}.`,
  ];
}

type Row = Contender & { verdict: string };

export function contendersSection(view: View): Section | undefined {
  const { best } = view.result;
  if (!best) return undefined;
  const { contenders, rivals, outcome, counts } = best;
  const verdicts = { worse: 'no better', misses: 'misses a target' };
  const all = [
    ...contenders.map((row, at): Row => {
      const isOpen = at < counts.open;
      return { ...row, verdict: !isOpen ? 'too close to call' : outcome === 'found' ? 'chosen' : 'not ruled out' };
    }),
    ...rivals.map((row): Row => ({ ...row, verdict: verdicts[row.verdict] })),
  ];
  const rows = all.slice(0, MOST_ROWS);
  if (rows.length === 0) return undefined;
  const measures = view.measures.filter(({ metric }) => judgedMetrics(view.study).includes(metric));
  const measure = measureFor(view, measures[0].metric);
  const series = [...new Set(rows.map(({ verdict }) => verdict))].map((name, style) => ({
    name,
    style,
    isScattered: true,
    marks: rows.flatMap(({ metrics, verdict }, at) => {
      const estimate = verdict === name && own(metrics, measure.metric);
      return estimate ? markOf(measure, at + 1, estimate) : [];
    }),
  }));
  const figures = measures.map(
    (one): ColumnOf<Row> => ({
      heading: titleWithUnit(one),
      cell: ({ metrics }) => maybe(own(metrics, one.metric), (estimate) => cellText(one, estimate)),
    }),
  );
  return {
    title: outcome === 'nowhere' ? 'The points that came nearest' : 'The contenders',
    text: sentences(
      "These are the screening's own figures, which flatter whatever did well in it.",
      rows.length > 1 && 'Points that share random numbers can be told apart even where their intervals overlap.',
    ),
    chart:
      series.some(({ marks }) => marks.length > 0) && rows.length > 1
        ? {
            description: `${measure.title} of the contenders`,
            x: { title: 'Row of the table below', integers: true, span: [0.5, rows.length + 0.5] },
            y: measureAxis(measure, series),
            series,
            rules: [],
            keys: {},
          }
        : undefined,
    table: tableOf<Row>(
      rows,
      [
        { heading: 'Row', minor: true, cell: (row) => whole(rows.indexOf(row) + 1) },
        ...labelColumns(view),
        ...figures,
        { heading: 'Replications', minor: true, cell: ({ replications }) => whole(replications) },
        { heading: 'Verdict', words: true, cell: ({ verdict }) => verdict },
      ],
      contenders.length > rows.length ? 'There are more in result.json.' : undefined,
    ),
  };
}
