// The output of Slurm's `sacct`.
import { finderOf, type LogTable, mapped } from './table.ts';

/** `[days-]hours:minutes:seconds`, or `minutes:seconds`. */
function secondsOf(text: string): string {
  const [whole, days = 0, hours = 0, minutes, seconds] = /^(?:(\d+)-)?(?:(\d+):)?(\d+):([\d.]+)$/.exec(text) ?? [];
  return whole ? String(60 * (60 * (24 * Number(days) + Number(hours)) + Number(minutes)) + Number(seconds)) : '';
}

export function slurmJobs(table: LogTable): LogTable | undefined {
  const { at, named } = finderOf(table);
  const id = named('JobID', 'JobIDRaw');
  const arrival = named('Eligible', 'Submit');
  if (!id || !arrival || !named('Start') || !named('End', 'Elapsed', 'ElapsedRaw')) return undefined;
  const [ids, submit, eligible, start, end, elapsed, state] = [
    id,
    'Submit',
    'Eligible',
    'Start',
    'End',
    'Elapsed',
    'State',
  ].map(at);
  const size = named('AllocCPUS', 'NCPUS', 'ReqCPUS', 'NNodes', 'AllocNodes');
  const sizes = new Set<string>();
  const jobs = mapped(table, (row) => {
    if (row[ids]?.includes('.')) return undefined;
    const cells = (table.heading ?? []).map((_, column) => row[column]?.replace(/^(Unknown|None)$/, '') ?? '');
    if (eligible >= 0) cells[eligible] ||= cells[submit] ?? '';
    if (elapsed >= 0) cells[elapsed] = secondsOf(cells[elapsed] ?? '');
    // A job that is cancelled in the queue is given a start, at the moment of its end.
    const isCancelled = /^CA/.test(cells[state] ?? '');
    if (isCancelled && (cells[start] === cells[end] || cells[elapsed] === '0')) cells[start] = '';
    if (/^(R|RUNNING)$/.test(cells[state] ?? '') && elapsed >= 0) cells[elapsed] = '';
    if (isCancelled) cells[state] = cells[start] ? 'CANCELLED' : 'CANCELLED while pending';
    if (size && cells[start]) sizes.add(cells[at(size)]);
    return cells;
  });
  if (size) jobs.eachRow(() => {}, Math.ceil(table.lines / 5000));
  const length = named('End') ? undefined : named('ElapsedRaw', 'Elapsed');
  return {
    ...jobs,
    producer: {
      notes: ["Read as Slurm's accounting: a job's steps, such as 7.batch, are part of it and are left out."],
      warnings: sizes.size > 1 ? [`Jobs differ in their ${size}, but in the model each takes one server.`] : [],
      roles: { arrival, start: named('Start'), end: named('End'), service: length },
      units: length ? { [length]: 1 } : {},
      lost: { name: named('State') ?? '', values: /while pending/ },
    },
  };
}
