// The figures that a run tallies.
import { DELAYS, type Metric } from '../models/metric.ts';
import type { Model } from '../models/model.ts';
import { COST, type Study } from '../study/study.ts';

export interface Column extends Metric {
  /** Not asked for, so the precision does not apply to it. */
  aside?: true;
  /** It only guides a search, and is not reported. */
  hidden?: true;
  /** For a stretch, the column of the same metric over the whole period. */
  whole?: number;
}

export const ALL_DELAYS: string[] = [...DELAYS, 'waitSquared'];

/** A delay counts only those who were served, so where some are lost it misleads without the loss beside it. */
function lossesBeside(metrics: readonly Metric[]): Column[] {
  const losses = metrics.flatMap(({ quantity, subject, station }): Column[] => {
    const name = ['lossRate', subject, station].filter((part) => part !== undefined).join('@');
    return ALL_DELAYS.includes(quantity) ? [{ name, quantity: 'lossRate', subject, station, aside: true }] : [];
  });
  const all = [...metrics, ...losses];
  return losses.filter((loss) => all.find(({ name }) => name === loss.name) === loss);
}

const guide = (quantity: string, subject: string): Column => ({
  name: `${quantity}@${subject}`,
  quantity,
  subject,
  aside: true,
  hidden: true,
});

/** The wait at each station whose servers are chosen to shorten a delay shows where another would help most. */
function waitGuides({ model, choose = {}, minimise }: Study): Column[] {
  if (model.type !== 'network' || minimise === COST) return [];
  return model.stations
    .filter(({ name }) => Object.hasOwn(choose, `${name}.servers`))
    .map(({ name }) => guide('wait', name));
}

/** With ample servers, their use in each stretch is the load that a plan must meet there. */
const loadGuides = ({ choose = {} }: Study): Column[] =>
  Object.entries(choose).flatMap(([name, { every }]) =>
    every ? guide('utilisation', name.replace(/\.servers$/, '')) : [],
  );

export function columnsOf(study: Study, metrics: Metric[], models: readonly Model[], stretches: number): Column[] {
  const mayLose = Object.keys(study.choose ?? {}).some((name) => /\.(capacity|patience)\b/.test(name));
  const loses = study.model.type === 'network' && (mayLose || models.some((model) => model.losesCustomers));
  const shown: Column[] = [...metrics, ...(loses ? lossesBeside(metrics) : []), ...loadGuides(study)];
  const inStretch = (_: unknown, stretch: number): Column[] => shown.map((own, whole) => ({ ...own, stretch, whole }));
  return [...shown, ...waitGuides(study), ...Array.from({ length: stretches }, inStretch).flat()];
}
