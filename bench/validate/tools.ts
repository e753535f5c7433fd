// Which five tools, of any of a fab's families, shorten its cycle time most.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Candidate } from '../../core/methods/answer.ts';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { CLI, scratch, timed } from '../speed/command.ts';
import { figure, judge, printHeadings, printRow, run } from '../support.ts';

const ADDED = 5;

export async function toolStudy(folder: string): Promise<void> {
  const file = join(scratch, 'fab.json');
  timed(process.execPath, CLI, 'import', resolve(folder), '-o', file);
  const fab = JSON.parse(readFileSync(file, 'utf8'));
  const stations: { name: string; servers?: number | string }[] = fab.model.stations;
  const owned = new Map(
    stations.flatMap(({ name, servers = 1 }) =>
      typeof servers === 'number' ? [[`${name}.servers`, servers] as const] : [],
    ),
  );
  const started = process.cpuUsage();
  const {
    choice,
    customers,
    run: { seconds },
  } = await run({
    ...fab,
    metrics: ['cycleTime'],
    precision: { relative: 0.02 },
    choose: Object.fromEntries([...owned].map(([name, from]) => [name, { from, to: from + ADDED }])),
    target: { metric: 'cost', atMost: [...owned.values()].reduce((sum, own) => sum + own, ADDED) },
    minimise: 'cycleTime',
  });
  const { user, system } = process.cpuUsage(started);

  const show = ({ parameters, metrics: { cycleTime } }: Omit<Candidate, 'verdict'>, verdict: string): void => {
    const added = [...owned].flatMap(([name, own]) =>
      parameters[name] === own ? [] : `${Number(parameters[name]) - own} ${name.replace('.servers', '')}`,
    );
    printRow(added.join(', '), `${figure(cycleTime.mean)} ± ${figure(halfWidthOf(cycleTime), 1)}`, verdict);
  };
  printHeadings(`${ADDED} more tools, of ${owned.size} families`, 'Added', 'Cycle time', 'Verdict');
  if (choice) show(choice, choice.outcome);
  for (const rival of choice?.neighbours ?? []) show(rival, rival.verdict);
  console.log(`\n${choice?.guarantee ?? choice?.reason}`);
  console.log(
    `${choice?.tried} candidates and ${figure(customers)} lots, in ${figure(seconds)} s and ${figure((user + system) / 1e6)} s of processor time.\n`,
  );
  judge('a choice is found', choice?.outcome === 'found');
}
