import type { Capacity, TargetResult } from '../../methods/answer.ts';
import { fixed, plusMinus } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import type { View } from '../view.ts';
import { AXIS_NAMES, amount, listed, perTime, scenarioName, settingName } from '../words.ts';
import { type Section, scenarioColumn, sentences } from './section.ts';

const MOST_STATIONS = 12;

/** Utilisations this close are not told apart by the figures shown. */
const AS_BUSY = 0.005;

const OUTCOMES = { everywhere: 'met throughout', nowhere: 'never met', undecided: 'undecided', found: '' };

/** With one model the headline says it all. */
export function targetSection(view: View): Section | undefined {
  const { study, axis, targets, measures } = view;
  if (targets.length < 2) return undefined;
  const found = (target: TargetResult, key: typeof axis): string | undefined =>
    target.outcome === 'found' ? maybe(target[key], plusMinus) : undefined;
  return {
    title: `Target: ${measures[0].name} at most ${amount(measures[0], targets[0].atMost ?? 0)}`,
    table: tableOf<TargetResult>(targets, [
      scenarioColumn(view.study),
      { heading: `Highest ${AXIS_NAMES[axis]}`, cell: (target) => found(target, axis) ?? OUTCOMES[target.outcome] },
      axis === 'load' && { heading: `Arrivals ${perTime(study)}`, cell: (target) => found(target, 'arrivalRate') },
    ]),
  };
}

export function capacitySection(view: View): Section | undefined {
  const { capacities = [] } = view.result;
  if (capacities.length === 0) return undefined;
  return {
    title: 'Capacity',
    text: 'Set-ups, blocking or batching move the true capacity away from load 1. A run kept full of work measured it.',
    table: tableOf<Capacity>(capacities, [
      scenarioColumn(view.study),
      { heading: 'Highest load', cell: ({ load }) => plusMinus(load) },
      { heading: `Arrivals ${perTime(view.study)}`, cell: ({ arrivalRate }) => plusMinus(arrivalRate) },
      { heading: 'Bottleneck', words: true, cell: ({ bottleneck }) => bottleneck },
    ]),
  };
}

export function stationsSection(view: View): Section | undefined {
  const measured = view.points.filter((point) => point.stations?.length && !point.unstable);
  const top = measured.findLast((point) => point.scenario === undefined) ?? measured.at(-1);
  if (!top) return undefined;
  const points = measured.filter((point) => view.at(point) === view.at(top));
  const most = Math.max(1, Math.floor((points.length > 1 ? 2 * MOST_STATIONS : MOST_STATIONS) / points.length));
  const ranked = points.map(({ scenario, stations = [] }) =>
    stations.map((station) => ({ ...station, scenario })).toSorted((a, b) => b.utilisation - a.utilisation),
  );
  const rows = ranked.flatMap((stations) => stations.slice(0, most));
  const share = (utilisation: number): string => `${fixed(100 * utilisation, 1)}%`;
  const [busiest, ...others] = ranked[0];
  const close = others.filter(({ utilisation }) => busiest.utilisation - utilisation < AS_BUSY).map(({ name }) => name);
  const limiting = view.result.capacities?.find(({ scenario }) => scenario === busiest.scenario)?.bottleneck;
  const where = points.length > 1 ? ` in ${scenarioName(view.study, busiest.scenario)}` : '';
  const role = others.length === 0 ? 'only station with a queue' : limiting ? 'busiest station' : 'bottleneck';
  return {
    title: `Utilisation at ${settingName(view.study, top)}`,
    text: sentences(
      `The ${role}${where} is ${busiest.name}, which works ${share(busiest.utilisation)} of the time that it is available.`,
      close.length > 0 && `It is closely followed by ${listed(close)}.`,
      limiting !== undefined && `When the system is full, the bottleneck is ${limiting}.`,
    ),
    table:
      rows.length > 1
        ? tableOf<(typeof rows)[number]>(
            rows,
            [
              scenarioColumn(view.study),
              { heading: 'Station', words: true, cell: ({ name }) => name },
              { heading: 'Utilisation', cell: ({ utilisation }) => share(utilisation), bar: (row) => row.utilisation },
            ],
            rows.length < ranked.flat().length ? 'Only the busiest are shown; result.json has them all.' : undefined,
          )
        : undefined,
  };
}
