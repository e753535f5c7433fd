// Tool families become stations, with their set-ups and their calendars of failures and maintenance.
import { listOf, quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import { type Written, written } from '../imported.ts';
import type { Route } from './route.ts';
import { byKey, distributionOf, type Folder, type Row, RULES, timeText } from './table.ts';

const RANKS: Record<string, string> = {
  rank_hp: 'priority',
  rank_rsetup: 'least-setup',
  rank_fifo: 'fifo',
  rank_lifo: 'lifo',
  rank_cr: 'critical-ratio',
  rank_edd: 'earliest-due',
  rank_spt: 'spt',
  rank_random: 'random',
};

/** A step at a tool family, with the route that it is on. */
interface Use {
  route: Route;
  row: Row;
}

interface Calendars {
  down: Row[];
  pm: Row[];
}

export async function stationsOf(
  folder: Folder,
  tools: Map<string, Row>,
  routes: Route[],
  { ranked, notes }: { ranked: boolean; notes: Set<string> },
): Promise<Written[]> {
  const uses = new Map([...tools.keys()].map((name): [string, Use[]] => [name, []]));
  for (const route of routes) for (const row of route.rows.values()) uses.get(row.text('STNFAM'))?.push({ route, row });
  const untimed = [...uses.values()].flat().find(({ row }) => row.optional('SETUP') && !row.optional('STIME'));
  const changes = await folder.rows('setup.txt', ['NEWSETUP', 'STIME'], untimed && `${untimed.row.place} needs it.`);
  const groups = await setupGroups(folder, tools);
  const calendars = await calendarsOf(folder, tools, notes);

  const unused = [...tools.keys()].filter((name) => uses.get(name)?.length === 0);
  if (unused.length > 0)
    notes.add(`No route visits ${listOf(unused, 'and')}, so ${unused.length > 1 ? 'they are' : 'it is'} left out.`);
  return [...tools].flatMap<Written>(([name, tool]) => {
    const [here = [], { down, pm } = { down: [], pm: [] }] = [uses.get(name), calendars.get(name)];
    if (here.length === 0) return [];
    const rule = tool.word('RULE', ['rule_HotLotFIRST', 'rule_LSSU', 'rule_FIRST', 'rule_FIFO'], 'rule_FIRST');
    const runs =
      rule === 'rule_LSSU' && tool.optional('SETUPGRP') ? tool.find('SETUPGRP', groups, 'setupgrp.txt') : undefined;
    const setup = setupOf(name, here, changes, runs, notes);
    if (setup && !tool.optional('WAKERESRANK'))
      notes.add('Of several idle tools, the one with the shortest set-up is always taken.');
    tool.word('BATCHCRITF', ['crit_sameroutestep'], 'crit_sameroutestep');
    tool.word('BATCHPER', ['piece'], 'piece');
    const wafers = sum(here.map(({ route }) => route.rate * route.wafers)) / sum(here.map(({ route }) => route.rate));
    return written({
      name,
      servers: tool.number('STNQTY', RULES.count),
      place: tool.optional('STNFAMLOC') || undefined,
      discipline: disciplineOf(tool, { priority: ranked, 'least-setup': setup !== undefined }),
      setup,
      failures: failuresOf(down),
      maintenance: pm.length > 0 ? pm.map((calendar) => maintenanceOf(calendar, wafers)) : undefined,
    });
  });
}

/** Leaves out the rules that could never tell two lots apart here. */
function disciplineOf(tool: Row, matters: Record<string, boolean>): string[] | undefined {
  const ranks = tool
    .optional('FWLRANK')
    .split(';')
    .map((rank) => rank.trim())
    .filter(Boolean);
  const known = 'rank_HP, rank_RSETUP, rank_FIFO, rank_LIFO, rank_CR, rank_EDD, rank_SPT or rank_RANDOM';
  const rules = ranks
    .map((rank) =>
      Object.hasOwn(RANKS, rank.toLowerCase())
        ? RANKS[rank.toLowerCase()]
        : tool.refuse(`FWLRANK has ${quote(rank)}, which cannot be imported. Use ${known}.`),
    )
    .filter((rule) => matters[rule] ?? true);
  const last = rules.findIndex((rule) => ['fifo', 'lifo', 'random'].includes(rule));
  const deciding = [...new Set(last < 0 ? rules : rules.slice(0, last + 1))];
  return deciding.some((rule) => rule !== 'fifo') ? deciding : undefined;
}

/** Least runs by set-up, by group. A group is named only on its first row. */
async function setupGroups(folder: Folder, tools: Map<string, Row>): Promise<Map<string, Map<string, number>>> {
  const user = [...tools.values()].find((tool) => tool.optional('SETUPGRP'));
  const groups = new Map<string, Map<string, number>>();
  let name = '';
  for (const row of await folder.rows('setupgrp.txt', ['SETUPGRP', 'SETUP'], user && `${user.place} needs it.`)) {
    name = row.optional('SETUPGRP') || name || row.text('SETUPGRP');
    groups.set(name, (groups.get(name) ?? new Map()).set(row.text('SETUP'), row.number('MINRUN', RULES.count, 1)));
  }
  return groups;
}

function setupOf(
  station: string,
  uses: Use[],
  changes: Row[],
  runs: Map<string, number> | undefined,
  notes: Set<string>,
): Written | undefined {
  const needing = uses.map(({ row }) => row).filter((row) => row.optional('SETUP'));
  const names = new Set(needing.map((row) => row.text('SETUP')));
  if (names.size === 0) return undefined;
  const to = new Map<string, string>();
  const from = new Map<string, Map<string, string>>();
  for (const name of names) {
    const steps = needing.filter((row) => row.text('SETUP') === name);
    const own = steps.filter((row) => row.optional('STIME')).map((row) => row.minutes('STIME', 'STUNITS'));
    const listed = changes.filter((row) => row.text('NEWSETUP') === name);
    if (own.length === 0 && listed.length === 0)
      steps[0].refuse(`SETUP ${quote(name)} has no time. Give STIME here, or a row in setup.txt.`);
    if (new Set(own).size > 1)
      notes.add(`Set-up ${name} at ${station} takes different times at different steps. Their mean is used.`);
    if (own.length > 0) to.set(name, timeText(sum(own) / own.length));
    for (const row of own.length > 0 ? [] : listed) {
      const [current, time] = [row.optional('CURSETUP'), timeText(row.minutes('STIME', 'STUNITS'))];
      if (current === '') to.set(name, time);
      else if (names.has(current)) from.set(current, (from.get(current) ?? new Map()).set(name, time));
    }
    // Only changes from set-ups that no lot needs were listed.
    if (!to.has(name) && ![...from.values()].some((times) => times.has(name))) to.set(name, timeText(0));
  }
  const least = [...names].map((name): [string, number] => [name, runs?.get(name) ?? 1]);
  const alike = least.every(([, run]) => run === least[0][1]);
  return written({
    to: to.size > 0 ? Object.fromEntries(to) : undefined,
    from:
      from.size > 0
        ? Object.fromEntries([...from].map(([name, times]) => [name, Object.fromEntries(times)]))
        : undefined,
    leastRun: alike ? (least[0][1] > 1 ? least[0][1] : undefined) : Object.fromEntries(least),
  });
}

async function calendarsOf(
  folder: Folder,
  tools: Map<string, Row>,
  notes: Set<string>,
): Promise<Map<string, Calendars>> {
  const hasCalendars = (await folder.has('downcal.txt')) || (await folder.has('pmcal.txt'));
  const why = hasCalendars ? 'It says which tools each calendar is for.' : undefined;
  const attached = await folder.rows('attach.txt', ['CALNAME', 'CALTYPE', 'RESTYPE', 'RESNAME'], why);
  const kindOf = (row: Row) => row.word('CALTYPE', ['down', 'pm']);
  const read = async (kind: string, key: string) => {
    const user = attached.find((row) => kindOf(row) === kind);
    return byKey(await folder.rows(`${kind}cal.txt`, [key], user && `${user.place} needs it.`), key);
  };
  const known = { down: await read('down', 'DOWNCALNAME'), pm: await read('pm', 'PMCALNAME') };

  const calendars = new Map([...tools.keys()].map((name): [string, Calendars] => [name, { down: [], pm: [] }]));
  for (const row of attached) {
    const [kind, column] = [kindOf(row), row.word('RESTYPE', ['STNFAM', 'STNGRP', 'STN'])];
    const calendar = row.find('CALNAME', known[kind], `${kind}cal.txt`);
    row.find(
      'RESNAME',
      new Map([...tools.values()].map((tool) => [tool.optional(column), tool])),
      `the tool file's ${column}`,
    );
    for (const [name, tool] of tools)
      if (tool.optional(column) === row.text('RESNAME')) calendars.get(name)?.[kind].push(calendar);
    if (row.optional('FOA'))
      notes.add('Calendars start at a random point in each replication, not at their first dates (FOA).');
    if (kind === 'pm') notes.add('Maintenance waits for the work in hand, and a failure pauses it.');
  }
  return calendars;
}

function failuresOf(calendars: Row[]): Written | undefined {
  const kinds = calendars.map((row) => {
    row.word('DOWNCALTYPE', ['mttf_by_cal']);
    row.number('MTTF', RULES.positive);
    return { row, after: row.time('MTTFDIST', 'MTTF', 'MTTFUNITS'), repair: row.time('MTTRDIST', 'MTTR', 'MTTRUNITS') };
  });
  if (kinds.length < 2)
    return kinds[0] && { after: distributionOf(kinds[0].after), repair: distributionOf(kinds[0].repair) };
  // Exponential clocks that race are one clock, at the sum of their rates.
  const odd = kinds.find(({ after }) => after.shape !== 'exponential');
  odd?.row.refuse('A tool may have several failure calendars only if each MTTFDIST is exponential. Keep one.');
  const rate = sum(kinds.map(({ after }) => 1 / after.mean));
  const of = kinds.map(({ after, repair }) => {
    const time = distributionOf(repair);
    return {
      share: 1 / after.mean / rate,
      ...(typeof time === 'object' ? time : { dist: 'deterministic', value: time }),
    };
  });
  return { after: { dist: 'exponential', mean: timeText(1 / rate) }, repair: { dist: 'mixture', of } };
}

function maintenanceOf(row: Row, wafersInLot: number): Written {
  const byPieces = row.word('PMCALTYPE', ['mtbpm_by_cal', 'mtbpm_by_pieces']) === 'mtbpm_by_pieces';
  const every = row.number('MTBPM', RULES.positive);
  const duration = distributionOf(row.time('MTTRDIST', 'MTTR', 'MTTRUNITS'));
  if (byPieces) return { everyCustomers: Number((every / wafersInLot).toPrecision(7)), duration };
  return { every: timeText(row.minutes('MTBPM', 'MTBPMUNITS')), duration };
}
