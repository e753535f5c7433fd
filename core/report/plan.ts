import type { CloudEstimate } from '../backends/aws/estimate.ts';
import type { Plan } from '../methods/plan/plan.ts';
import type { Setting } from '../models/job.ts';
import type { Study } from '../study/study.ts';
import { measureOf } from './measure.ts';
import { count, dollars, duration, fixed, percent, plural, significant, whole } from './numbers.ts';
import { placeColumns } from './sections/section.ts';
import { maybe, type Table, tableOf } from './table.ts';
import { lines, paragraphs, type Terminal, tableText, wrapped } from './terminal.ts';
import { effortText, effortUnit, frameOf, precisionName } from './words.ts';

/** A plan, with what it would take on this machine and on AWS. */
export interface Forecast extends Plan {
  local?: { workers: number; seconds: number };
  aws?: Omit<CloudEstimate, 'defaultCapUsd'> & { capUsd: number };
}

type Row = Plan['points'][number];

function pointsTable({ points, design, metric }: Plan, study: Study): Table {
  const frame = frameOf(study, points);
  const { axis } = frame;
  const { factor } = measureOf(study, metric);
  const shareAt = (setting: Setting): number | undefined =>
    design?.points.find((at) => at[axis] === setting[axis])?.share;
  const figure = (key: 'mean' | 'halfWidth' | 'bias', digits: number) => (row: Row) =>
    maybe(row[key], (value) => (row.approximate ? '~' : '') + significant(value * factor, digits));
  const effort = (key: 'customersForPrecision' | 'customersForBias') => (row: Row) =>
    maybe(row[key], (value) => (row.approximate ? '~' : '') + count(Number(value.toPrecision(3))));
  return tableOf<Row>(points, [
    ...placeColumns(frame, points),
    { heading: 'Share', cell: (row) => maybe(shareAt(row), (share) => `${fixed(100 * share, 1)}%`) },
    { heading: 'Replications', cell: (row) => maybe(row.replications, whole) },
    { heading: 'Run length', minor: true, cell: (row) => maybe(row.runLength, count) },
    effortUnit(study) === 'customer' && { heading: 'Customers', cell: (row) => maybe(row.customers, count) },
    { heading: 'Mean', cell: (row) => (row.unstable ? 'unstable' : figure('mean', 4)(row)) },
    { heading: 'Half-width', cell: figure('halfWidth', 2) },
    { heading: 'Bias', minor: true, cell: figure('bias', 2) },
    { heading: 'For precision', cell: effort('customersForPrecision') },
    { heading: 'For bias', cell: effort('customersForBias') },
  ]);
}

function keyOf({ points, precision }: Plan): (string | false)[] {
  return [
    points.some((point) => point.customersForPrecision !== undefined || point.customersForBias !== undefined) &&
      `For precision, for bias: the customers that a plain run needs to bring each within ${precisionName(precision)}.`,
    points.some((point) => point.approximate && point.mean !== undefined) && '~ marks an approximation.',
  ];
}

function designLine({ design }: Plan): string | undefined {
  if (!design) return undefined;
  const { score, equalShareScore } = design;
  const gain = Number.isFinite(equalShareScore)
    ? `, ${percent(1 - score / equalShareScore)} less variance than with equal shares (${significant(equalShareScore, 5)})`
    : '';
  return `Design  scores ${significant(score, 5)}${gain}`;
}

function fleetText({ workers: { count, memoryMb, threads }, region }: NonNullable<Forecast['aws']>): string {
  const size = `${whole(memoryMb)} MB with ${plural(threads, 'core')}${count > 1 ? ' each' : ''}`;
  return `${count > 1 ? 'up to ' : ''}${plural(count, 'Lambda worker')} of ${size}, at the prices of ${region}`;
}

function totalLines(forecast: Forecast, study: Study): (string | undefined)[] {
  const { totalCustomers = 0, totalReplications, approximate, local, aws } = forecast;
  const rough =
    totalReplications && study.precision && forecast.points.length > 0 ? 'at least ' : approximate ? 'roughly ' : '';
  const effort = effortText(study, { customers: totalCustomers, replications: totalReplications });
  const repeats = study.macroReplications > 1 ? ` over ${plural(study.macroReplications, 'repeat')}` : '';
  const time = (seconds: number): string => (seconds < 1 ? 'under a second' : `roughly ${duration(seconds)}`);
  const capped = aws && aws.usd > aws.capUsd ? ', which would stop it early: raise budget.usd' : '';
  return [
    totalCustomers || totalReplications ? `Effort  ${rough}${effort}${repeats}` : undefined,
    local && `Here    ${time(local.seconds)} on ${plural(local.workers, 'thread')}`,
    aws && `On AWS  ${time(aws.seconds)}, for roughly ${dollars(aws.usd)}; the cap is ${dollars(aws.capUsd)}${capped}`,
    aws && `Using   ${fleetText(aws)}`,
  ];
}

export function planText(forecast: Forecast, study: Study, terminal: Terminal): string {
  const { width, bold, dim } = terminal;
  const title = `Plan for ${forecast.metric ? measureOf(study, forecast.metric).name : 'all that the model returns'}, by the ${forecast.method} method`;
  const totals = [designLine(forecast), ...totalLines(forecast, study)];
  return paragraphs(
    study.name && bold(wrapped(study.name, width)),
    lines(
      bold(wrapped(title, width)),
      forecast.points.length > 0 && tableText(pointsTable(forecast, study), terminal),
      ...keyOf(forecast).map((key) => key && dim(`  ${wrapped(key, width - 2, '  ')}`)),
    ),
    lines(...totals.map((line) => line && wrapped(line, width, ' '.repeat(8)))),
    lines(...forecast.notes.map((note) => wrapped(`Note: ${note}`, width, '  '))),
  );
}
