// The figures that a run tallies.
import { DELAYS, type Metric } from '../models/metric.ts';
import type { Model } from '../models/model.ts';
import { hasRetries } from '../models/network/features/timeouts.ts';
import { staffName } from '../study/roster.ts';
import { minimisesCost, type Study } from '../study/study.ts';

export interface Statistic extends Metric {
  /** Not asked for, so the precision does not apply to it. */
  aside?: true;
  /** It only guides a search, and is not reported. */
  hidden?: true;
  /** For a time slot, the statistic of the same metric over the whole period. */
  whole?: number;
}

export const ALL_DELAYS: string[] = [...DELAYS, 'waitSquared'];

/** A delay counts only those who were served, so where some are lost it misleads without the loss beside it. */
function lossesBeside(metrics: readonly Metric[]): Statistic[] {
  const losses = metrics.flatMap(({ quantity, subject, station }): Statistic[] => {
    const name = ['lossRate', subject, station].filter((part) => part !== undefined).join('@');
    return ALL_DELAYS.includes(quantity) ? [{ name, quantity: 'lossRate', subject, station, aside: true }] : [];
  });
  const all = [...metrics, ...losses];
  return losses.filter((loss) => all.find(({ name }) => name === loss.name) === loss);
}

const GUIDE = { aside: true, hidden: true } as const;
const guide = (quantity: string, subject: string) => ({ name: `${quantity}@${subject}`, quantity, subject, ...GUIDE });

/** The wait at each station whose servers are chosen to shorten a delay shows where another would help most. */
function waitGuides(study: Study): Statistic[] {
  const { model, choose = {} } = study;
  if (model.type !== 'network' || minimisesCost(study)) return [];
  return model.stations
    .filter(({ name }) => Object.hasOwn(choose, `${name}.servers`))
    .map(({ name }) => guide('wait', name));
}

/** With ample servers, their use in each time slot is the load that a plan must meet there. */
const loadGuides = ({ choose = {} }: Study): Statistic[] =>
  Object.entries(choose).flatMap(([name, { every, shifts }]) =>
    every || shifts ? guide('utilisation', staffName(name)) : [],
  );

/** Some model of the study has retries, or may be given them. */
export function mayStorm(study: Study): boolean {
  const isGiven = Object.keys({ ...study.vary, ...study.choose, ...study.explore }).some((name) =>
    /(^|\.)retries\b/.test(name),
  );
  const models = [study, ...(study.scenarios ?? [])].map(({ model }) => model);
  return models.some((model) => model.type === 'network' && (isGiven || hasRetries(model)));
}

/** It tells a storm from health, and shows when a spike is over. */
const FAILURES: Statistic = { name: 'lossRate', quantity: 'lossRate', ...GUIDE };

export function statisticsOf(study: Study, metrics: Metric[], models: readonly Model[], slots: number): Statistic[] {
  const mayLose = Object.keys(study.choose ?? {}).some((name) => /\.(capacity|patience)\b/.test(name));
  const loses = study.model.type === 'network' && (mayLose || models.some((model) => model.losesCustomers));
  const shown: Statistic[] = [...metrics, ...(loses ? lossesBeside(metrics) : []), ...loadGuides(study)];
  const failures = mayStorm(study) ? [FAILURES] : [];
  const inSlots = study.by === undefined ? failures : [...shown, ...failures];
  const all = [...shown, ...failures, ...waitGuides(study)];
  const inSlot = (_: unknown, slot: number): Statistic[] =>
    inSlots.map((own) => ({ ...own, stretch: slot, whole: all.indexOf(own) }));
  return [...all, ...Array.from({ length: slots }, inSlot).flat()];
}
