import { lacksFit } from '../../design/fit.ts';
import { around } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import type { Answer, PointResult } from '../answer.ts';
import { isEpisodic } from '../experiment.ts';
import { finalStatus } from '../sample/precision.ts';
import { pointResultOf, type Sample } from '../sample/sample.ts';
import { isUnstable } from '../sample/stability.ts';
import { placesText, sampleWarnings } from '../sample/warnings.ts';
import { curveOf, type Fitted, fitMetric } from './curve.ts';
import type { Setup } from './design.ts';
import type { Attempt } from './first-stage.ts';
import { measuredSettling } from './longer-pilots.ts';
import { criterionExcess, owedExcess } from './precision.ts';
import { plainPrecision, skewedEstimate } from './skew.ts';

/** With fewer settling times than this behind it, a mean is so skewed that its 95% interval covers under 92%. */
const SETTLING_TIMES_FOR_AN_INTERVAL = 400;

export function answerOf(setup: Setup, attempt: Attempt, samples: readonly Sample[], finished: boolean): Answer {
  const { experiment, design } = setup;
  const plain = design.sites.map(({ known, point }, at): PointResult => {
    if (known) return knownPoint(setup);
    const { runLength, warmUpCustomers } = attempt.first[at];
    const result = pointResultOf(experiment, point, samples[at], { runLength, warmUpCustomers });
    return { ...result, customers: result.customers + attempt.discarded[at] };
  });
  const points = plain.map((result, at) => ({ ...result, metrics: skewedMetrics(setup, samples[at], result) }));
  const simulated = <Item>(items: readonly Item[]): Item[] => items.filter((_, at) => !design.sites[at].known);
  const places = design.sites.map((site) => site.point);
  const answer: Answer = {
    status: finished ? statusOf(setup, samples) : 'budget-spent',
    customers: sum(points.map(({ customers }) => customers)),
    points,
    warnings: [
      ...sampleWarnings(experiment, simulated(places), simulated(samples), simulated(plain)),
      ...thinWarnings(setup, attempt, samples),
      ...stallWarnings(setup, samples),
    ],
  };

  for (const metric of experiment.metrics.keys()) {
    const fitted = fitMetric(setup, samples, metric);
    if (!fitted) continue;
    const { curve, doubtful } = curveOf(setup, fitted);
    if (metric === 0) answer.curve = curve;
    else answer.otherCurves = [...(answer.otherCurves ?? []), curve];
    answer.warnings.push(...fitWarnings(setup, fitted, doubtful));
  }
  return answer;
}

function knownPoint({ experiment, design }: Setup): PointResult {
  const estimates = experiment.metrics.flatMap(({ name }, metric) => {
    const { atZero } = design.forms[metric];
    return atZero === undefined ? [] : [[name, around(atZero, 0)] as const];
  });
  return { ...design.sites[0].point.setting, replications: 0, customers: 0, metrics: Object.fromEntries(estimates) };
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
  const statuses = design.sites.flatMap(({ asked, point }, at) => {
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

function stallWarnings(setup: Setup, samples: readonly Sample[]): string[] {
  const { study, metrics } = setup.experiment;
  const { precision } = study;
  if (!precision || criterionExcess(setup, samples, precision) <= Math.max(1, owedExcess(setup, samples, precision)))
    return [];
  return [
    `The ${metrics[0].name} curve misses the precision, for a quantile is read from bins that are too wide for it.`,
  ];
}

function thinWarnings(setup: Setup, { first, settling }: Attempt, samples: readonly Sample[]): string[] {
  const { experiment, design } = setup;
  if (isEpisodic(experiment) || design.forms[0].mean.atSaturation >= 0) return [];
  const thin = design.sites.filter(({ known }, at) => {
    const memory = Math.max(settling[at], measuredSettling(setup, at, samples[at], first[at]) / 2);
    return !known && samples[at].customers < SETTLING_TIMES_FOR_AN_INTERVAL * memory;
  });
  if (thin.length === 0) return [];
  return [
    `At ${placesText(
      experiment,
      thin.map(({ point }) => point.setting),
    )} so few customers were simulated that ` +
      'the intervals and the band miss, on the low side, more often than stated. Simulate more customers.',
  ];
}

function fitWarnings({ experiment, options, design }: Setup, fitted: Fitted, doubtful: boolean): string[] {
  const { metric, full, observations } = fitted;
  const curve = `${experiment.metrics[metric].name} curve`;
  const truePole = experiment.poles[0];
  const mend =
    truePole < 0.999 * design.unit
      ? `The model saturates at ${Number(truePole.toPrecision(4))}: give that as method.pole.`
      : 'Raise method.degree, narrow the range or change method.meanShape.';
  const warnings: string[] = [];
  if (lacksFit(full, observations)) {
    warnings.push(
      `Lack of fit: a polynomial of degree ${full.basis.degree} misses the points of the ${curve} by more than ` +
        `sampling error, so the band is widened to follow them, and theta is not to be trusted. ${mend}`,
    );
  } else if (doubtful) {
    warnings.push(
      `Possible lack of fit: the ${curve} needs every term that the points can show, and may need more. Between ` +
        `the points the band is widened for that, beyond sampling error; theta's interval is not. ${mend}`,
    );
  }
  const top = design.sites[design.sites.length - 1];
  if (metric === 0 && top.value < design.to && !options.knownDegree) {
    warnings.push(
      `Above ${placesText(experiment, [top.point.setting])} the curve is extrapolated, and holds only if the ` +
        'polynomial and meanShape are right. With endpoints: fixed, the whole range is simulated.',
    );
  }
  return warnings;
}
