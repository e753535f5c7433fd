// From a log's bytes to a study that has been checked against it. It needs no Node.
import { InputError } from '../errors.ts';
import { printable } from '../report/quote.ts';
import { capitalised } from '../report/words.ts';
import { counted, rounded } from '../study/files/account.ts';
import { parseStudy } from '../study/parse.ts';
import { calibrateAbsence } from './absence.ts';
import { type Check, checkOf } from './check.ts';
import {
  arrivalsText,
  type Findings,
  findingsOf,
  momentText,
  staffingText,
  timeFitText,
  warningsOf,
} from './findings.ts';
import { openLog } from './formats/open.ts';
import { readLog } from './log/log.ts';
import { checkOptions, type FitOptions } from './options.ts';
import { fitReport, totalsTable } from './report.ts';
import type { Fit } from './result.ts';
import { draftOf, withCaveat, yamlOf } from './study.ts';

export type { Fit, FitOptions };

const MOST_STATIONS_TOLD = 6;

function summaryOf(findings: Findings): string[] {
  const { stations, log } = findings;
  const failed = log.areFailures ? log.visits.lost.subarray(0, log.visits.count).filter(Boolean).length : 0;
  const timed = stations
    .filter(({ service }) => service.mean > 0)
    .sort((a, b) => b.service.mean * b.visits.length - a.service.mean * a.visits.length);
  const told = timed.slice(0, MOST_STATIONS_TOLD).map((station) => {
    const { name, service, patience, classService, profile } = station;
    const times = `Service: ${timeFitText(service)}${classService ? ', differing by class' : ''}${profile ? `, from ${rounded(Math.min(...profile), 2)} to ${rounded(Math.max(...profile), 2)} times that by time of day` : ''}.${patience ? ` Patience: ${timeFitText(patience)}.` : ''}`;
    return `${stations.length > 1 ? `${name}: ` : ''}${staffingText(station)} ${times}`;
  });
  return [
    arrivalsText(findings),
    ...(failed > 0
      ? [
          `${failed.toLocaleString('en')} of ${counted(log.visits.count, 'request')} failed. Their times are no part of the service time.`,
        ]
      : []),
    ...(log.classes.length > 0 ? [`Classes: ${log.classes.join(', ')}.`] : []),
    ...findings.pools.map((pool) => `${capitalised(pool.name)}: ${staffingText(pool)}`),
    ...told,
    ...(stations.length > told.length && stations.length > 1
      ? [`And ${counted(stations.length - told.length, 'station')} with less work.`]
      : []),
  ];
}

/** A wait or a loss that the model hardly has would take a run very long to pin down, to no purpose. */
function isSlight(metric: string, { whole }: Pick<Check, 'whole'>): boolean {
  const [wait, stay, lost] = (['wait', 'stay', 'lost'] as const).map(
    (key) => whole?.figures[key]?.model.mean ?? Number.NaN,
  );
  return metric === 'wait' ? wait < 0.01 * stay : metric === 'lossRate' && lost < 0.005;
}

function runs(findings: Findings): boolean {
  try {
    return Boolean(parseStudy(draftOf(findings, 'trial').study));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** A question for the user is an `InputError` whose path is the option that answers it. */
export async function fitLog(bytes: Uint8Array, file: string, given: FitOptions = {}): Promise<Fit> {
  const options = checkOptions(given);
  const table = await openLog(bytes, file, options);
  const base = printable(file.split(/[/\\]/).at(-1) ?? file).slice(0, 150);
  if ('spans' in table) return (await import('./traces/fit.ts')).fitTraces(table, base, options);
  const log = readLog(table, options);
  let findings = findingsOf(log, options);
  // Pools whose sizes the log hardly shows may be unable to carry the load, where all the servers together can.
  if (findings.pools.length > 0 && !runs(findings)) findings = findingsOf(log, options, false);
  if (findings.stations.every(({ service }) => service.mean === 0)) {
    throw new InputError(
      `${file} shows no service that took any time. ${log.account[0]} Name the right ones with --start and --end, or --service.`,
    );
  }
  const name = `Fitted to ${base}`;
  await calibrateAbsence(findings);
  const draft = draftOf(findings, name);
  const { verdict, ...check } = await checkOf(findings, parseStudy(draft.study));
  draft.study.metrics = (draft.study.metrics as string[]).filter((metric) => !isSlight(metric, check));
  const span = `from ${momentText(log, log.from)} to ${momentText(log, log.to)}`;
  const read = [`Read ${counted(log.visits.count, 'row')} of ${base}, ${span}.`, ...log.account];
  const warnings = warningsOf(findings);
  const header = [`${read[0]} Times are in minutes.`, verdict.text, ...warnings.map((warning) => `- ${warning}`)];
  const { study, comments } = withCaveat(draft, verdict);
  const yaml = yamlOf({ study, comments }, header);
  const html = fitReport(name, findings, { verdict, ...check }, { read, warnings, yaml });
  const totals = check.whole && totalsTable(check.whole);
  return { study, yaml, html, verdict, check, totals, read, findings: summaryOf(findings), warnings };
}
