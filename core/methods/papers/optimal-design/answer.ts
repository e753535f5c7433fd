import { lacksFit } from '../../../design/fit.ts';
import { around } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import type { Answer, Findings, PointResult } from '../../answer.ts';
import { isUnstable } from '../../estimators/stability.ts';
import { gatherNotices, isEpisodic } from '../../experiment.ts';
import type { Notice } from '../../notices.ts';
import { replicationNotices } from '../rounds.ts';
import { finalStatus, pointResultOf, type Sample } from '../sample.ts';
import { curveOf, type Fitted, fitMetric, plainPrecision, skewedEstimate } from './curve.ts';
import type { Setup } from './design.ts';
import { type Attempt, measuredRelaxation } from './pilots.ts';
import { criterionExcess, owedExcess } from './stages.ts';

/** With fewer relaxation times than this behind it, a mean is so skewed that its 95% interval covers under 92%. */
const RELAXATION_TIMES_FOR_AN_INTERVAL = 400;

export function answerOf(setup: Setup, attempt: Attempt, samples: readonly Sample[], finished: boolean): Findings {
  const { experiment, design } = setup;
  const plain = design.support.map(({ known, point }, at): PointResult => {
    if (known) return knownPoint(setup);
    const { runLength, warmUpCustomers } = attempt.first[at];
    const result = pointResultOf(experiment, point, samples[at], { runLength, warmUpCustomers });
    return { ...result, customers: result.customers + attempt.discarded[at] };
  });
  const points = plain.map((result, at) => ({ ...result, metrics: skewedMetrics(setup, samples[at], result) }));
  const simulated = <Item>(items: readonly Item[]): Item[] => items.filter((_, at) => !design.support[at].known);
  const places = design.support.map((entry) => entry.point);
  const answer: Findings = {
    status: finished ? statusOf(setup, samples) : 'budget-spent',
    customers: sum(points.map(({ customers }) => customers)),
    points,
    notices: [
      ...replicationNotices(experiment, simulated(places), simulated(samples), simulated(plain)),
      ...thinNotices(setup, attempt, samples),
      ...stallNotices(setup, samples),
    ],
  };

  for (const metric of experiment.metrics.keys()) {
    const fitted = fitMetric(setup, samples, metric);
    if (!fitted) continue;
    const { curve, doubtful } = curveOf(setup, fitted);
    if (metric === 0) answer.curve = curve;
    else answer.otherCurves = [...(answer.otherCurves ?? []), curve];
    answer.notices.push(...fitNotices(setup, fitted, doubtful));
  }
  return answer;
}

function knownPoint({ experiment, design }: Setup): PointResult {
  const estimates = experiment.metrics.flatMap(({ name }, metric) => {
    const { atZero } = design.forms[metric];
    return atZero === undefined ? [] : [[name, around(atZero, 0)] as const];
  });
  return { ...design.support[0].point.setting, replications: 0, customers: 0, metrics: Object.fromEntries(estimates) };
}

function skewedMetrics(setup: Setup, sample: Sample, { metrics }: PointResult): PointResult['metrics'] {
  const estimates = setup.experiment.metrics.flatMap(({ name }, metric) =>
    Object.hasOwn(metrics, name) ? [[name, skewedEstimate(setup, sample, metric, metrics[name])] as const] : [],
  );
  return { ...metrics, ...Object.fromEntries(estimates) };
}

function statusOf(setup: Setup, samples: readonly Sample[]): Answer['status'] {
  const { experiment, options, design } = setup;
  const { precision } = experiment.study;
  if (!precision) return 'completed';
  const statuses = design.support.flatMap(({ asked, point }, at) => {
    if (!asked || isUnstable(experiment, point, samples[at].growth)) return [];
    const study = { ...experiment.study, precision: plainPrecision(setup, samples[at], precision) };
    return finalStatus({ ...experiment, study }, [point], [samples[at]]);
  });
  if (owedExcess(setup, samples, precision) > 1 || statuses.includes('budget-spent')) {
    return options.replications ? 'completed' : 'budget-spent';
  }
  const isMet = fitMetric(setup, samples, 0) && criterionExcess(setup, samples, precision) <= 1;
  return isMet && !statuses.includes('completed') ? 'precision-met' : 'completed';
}

function stallNotices(setup: Setup, samples: readonly Sample[]): Notice[] {
  const { study, metrics } = setup.experiment;
  const { precision } = study;
  if (!precision || criterionExcess(setup, samples, precision) <= Math.max(1, owedExcess(setup, samples, precision)))
    return [];
  return [{ kind: 'binned-curve', metric: metrics[0].name }];
}

function thinNotices(setup: Setup, { first, relaxation }: Attempt, samples: readonly Sample[]): Notice[] {
  const { experiment, design } = setup;
  if (isEpisodic(experiment) || design.forms[0].mean.atSaturation >= 0) return [];
  const thin = design.support.filter(({ known }, at) => {
    const memory = Math.max(relaxation[at], measuredRelaxation(setup, at, samples[at], first[at]) / 2);
    return !known && samples[at].customers < RELAXATION_TIMES_FOR_AN_INTERVAL * memory;
  });
  const settings = thin.map(({ point }) => point.setting);
  return gatherNotices(
    experiment,
    settings,
    thin.map(() => [{ kind: 'few-customers' }]),
  );
}

function fitNotices({ experiment, options, design }: Setup, fitted: Fitted, doubtful: boolean): Notice[] {
  const { metric, full, observations } = fitted;
  const [limit] = experiment.stabilityLimits;
  const about = {
    metric: experiment.metrics[metric].name,
    ...(limit < 0.999 * design.unit && { saturation: Number(limit.toPrecision(4)) }),
  };
  const notices: Notice[] = [];
  if (lacksFit(full, observations)) notices.push({ kind: 'lack-of-fit', ...about, degree: full.basis.degree });
  else if (doubtful) notices.push({ kind: 'possible-lack-of-fit', ...about });
  const top = design.support[design.support.length - 1];
  if (metric === 0 && top.value < design.to && !options.knownDegree) {
    notices.push(...gatherNotices(experiment, [top.point.setting], [[{ kind: 'extrapolated' }]]));
  }
  return notices;
}
