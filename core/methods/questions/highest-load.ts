// The highest load that meets the targets: a coarse climb up the range, then points and effort at the crossing alone.
// Among listed populations the answer is one of them, so the search ends on the two neighbours that enclose it.
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { USUAL_SEARCH } from '../../study/study.ts';
import type { TargetResult } from '../answer.ts';
import { widestOf } from '../estimators/estimates.ts';
import { isBeyondPlain } from '../estimators/rarity.ts';
import { type Arm, armOf, type DesignPoint } from '../evaluator/design-point.ts';
import type { Question } from '../evaluator/evaluator.ts';
import { axisValueOf, type Experiment, settingAt } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { type Crossing, crossingOf, type Excess, excessesOf } from './crossing.ts';
import { addPoints, curveFindings, fitCurves, scalesOf } from './curve.ts';
import { halfway, roundValue, type Scale, spreadOver } from './scale.ts';
import { bindingTarget, type Check, checkNeed, checksOf, rareNotices, splittableIn } from './targets.ts';

const CLIMB_SHARES = [1, 2, 3, 4, 5, 6].map((step) => step / 7);
/** The climb's dearer points are simulated only if the target is still met below them. */
const OPENING_POINTS = 5;
const MOST_POINTS_IN_A_SEARCH = 30;
/** Flanks move in until their slopes agree to this factor. */
const MOST_DOUBT = 1.6;
/** On the stretched axis, a gap that is not searched for a dip under the target. */
const NARROW_GAP = 0.3;
/** The bound on the effort that narrowing the load may add to what the metric's precision takes. */
const MOST_EXTRA_EFFORT = 100;

interface Search {
  outcome: TargetResult['outcome'];
  /** On the study's axis. */
  found?: Interval;
  /** The check that sets the limit. */
  worst?: Check;
  /** A check whose event is too rare to have been seen where it may hold, so that no load is known to meet it. */
  unproven?: Check;
  /** Where to simulate next: on the climb, for all scenarios, or near the crossing, for this one. */
  climb?: number;
  wanted: number[];
  /** The estimates that the answer rests on, and their needs. */
  needs: { point: DesignPoint; at: number; need: number }[];
}

const NO_NEEDS = { wanted: [], needs: [] };

export function highestLoadQuestion(experiment: Experiment): Question {
  const { axis, models, values } = experiment;
  const listed = Array.isArray(values) ? values : undefined;
  const asked = Array.isArray(values) ? { from: values[0], to: values[values.length - 1] } : values;
  /** The nearest value that may be simulated. */
  const snapped = (value: number): number =>
    listed?.reduce((a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a)) ?? value;
  const checks = checksOf(experiment);
  // A scenario with more servers may meet the target above all that the study's own model can carry.
  const reach = Math.max(...models.map((model) => axisValueOf(experiment, model, Math.min(1, model.saturation))));
  const isUsual = axis === 'load' && asked.to === USUAL_SEARCH.to && asked.from === USUAL_SEARCH.from;
  const range =
    isUsual && reach > 1 && reach < Infinity ? { ...asked, to: Number((asked.to * reach).toPrecision(4)) } : asked;
  const scales = scalesOf(experiment, range);
  const rungs = spreadOver(
    scales.reduce((best, scale) => (scale.span.to > best.span.to ? scale : best)),
    CLIMB_SHARES,
  ).map(snapped);

  function refine(
    scale: Scale,
    crossing: Crossing,
    need: number,
    precision: Precision,
  ): Pick<Search, 'found' | 'wanted'> & { need: number } {
    const { anchor, flanks, doubt } = crossing;
    const [mean, lower, upper] = [crossing.mean, crossing.lower, crossing.upper].map(scale.shrink);
    const found = { mean, lower, upper };
    const loadNeed = 'relative' in precision ? (halfWidthOf(found) / allowedHalfWidth(precision, mean)) ** 2 : 0;
    const width = crossing.upper - crossing.lower;
    const farthest = flanks.reduce((a, b) => (Math.abs(b.x - anchor.x) > Math.abs(a.x - anchor.x) ? b : a), anchor);
    const isOff = Math.abs(anchor.mean) > Math.max(2 * halfWidthOf(anchor), 1e-6);
    let wanted: number[] = [];
    if (
      isOff &&
      (doubt < Infinity ? Math.abs(crossing.mean - anchor.x) : width) > 1e-3 &&
      (doubt < Infinity || loadNeed > 0.25 || width > 0.01)
    ) {
      wanted = [roundValue(scale, crossing.mean, Math.min(width, Math.abs(crossing.mean - anchor.x)) / 10)];
    } else if (doubt > MOST_DOUBT && Math.abs(farthest.x - anchor.x) > Math.max(4 * width, 0.01)) {
      wanted = [
        halfway(scale, ...([anchor.point.value, farthest.point.value].sort((a, b) => a - b) as [number, number])),
      ];
    }
    return { found, wanted, need: Math.max(need, Math.min(loadNeed, MOST_EXTRA_EFFORT * need)) };
  }

  /** The listed values above the highest that surely meets the targets, and below the next that surely does not. */
  function amongListed(
    values: number[],
    excesses: Excess[],
    guess: number,
  ): Pick<Search, 'found' | 'wanted'> & { open: Excess[] } {
    const highest = (end: 'mean' | 'lower' | 'upper'): number =>
      excesses.findLast((own) => own[end] <= 0)?.point.value ?? 0;
    const [sure, possible] = [highest('upper'), highest('lower')];
    const missed = excesses.find(({ point }) => point.value > possible)?.point.value ?? Infinity;
    const unsure = values.filter((value) => value > sure && value < missed);
    const untried = unsure.filter((value) => excesses.every(({ point }) => point.value !== value));
    return {
      found: sure > 0 ? { mean: highest('mean'), lower: sure, upper: unsure.at(-1) ?? sure } : undefined,
      wanted: [untried.findLast((value) => value <= guess) ?? [], untried.find((value) => value > guess) ?? []].flat(),
      open: excesses.filter(({ point: { value } }) => value === sure || unsure.includes(value)),
    };
  }

  /** No point meets the target, but a U-shaped curve might between two of them. */
  function aroundTheDip(scale: Scale, excesses: Excess[]): number[] {
    const lowest = excesses.indexOf(excesses.reduce((a, b) => (b.mean < a.mean ? b : a)));
    const isDip = lowest > 0 && excesses[lowest].upper < excesses[0].lower;
    return [lowest - 1, lowest]
      .filter((gap) => isDip && gap + 1 < excesses.length && excesses[gap + 1].x - excesses[gap].x > NARROW_GAP)
      .map((gap) => halfway(scale, excesses[gap].point.value, excesses[gap + 1].point.value));
  }

  function search(points: readonly DesignPoint[], scenario: number, precision: Precision): Search {
    const scale = scales[scenario];
    const excesses = excessesOf(experiment, checks, points, scenario, scale);
    const needsOf = ({ point, contenders = [] }: Excess, factor = 1): Search['needs'] =>
      contenders.map((check) => ({
        point,
        at: check.at,
        need: factor * checkNeed(armOf(point, scenario) as Arm, check, precision),
      }));
    const [top, previous] = [excesses.at(-1), excesses.at(-2)];
    const isPast = top && previous && top.lower > 0 && top.lower >= previous.upper;
    const highest = Math.max(
      0,
      ...points.filter((point) => point.value <= scale.span.to && armOf(point, scenario)).map(({ value }) => value),
    );
    if (!isPast && highest < scale.span.to && scale.span.to > range.from) {
      const climb = Math.min(scale.span.to, ...rungs.filter((rung) => rung > highest));
      return { outcome: 'undecided', climb, ...NO_NEEDS };
    }
    if (!top) return { outcome: scale.span.to > range.from ? 'undecided' : 'nowhere', ...NO_NEEDS };

    const below = excesses.findLastIndex(({ mean }) => mean <= 0);
    const unseen = excesses[below]?.unseen;
    if (unseen && !excesses.some(({ upper }) => upper <= 0)) {
      const isEndless =
        experiment.budget === Infinity && isBeyondPlain(unseen.target, experiment.statistics[unseen.at]);
      const needs = isEndless ? [] : needsOf(excesses[below]);
      return { outcome: 'undecided', worst: unseen, unproven: unseen, wanted: [], needs };
    }
    if (below >= 0 && below < excesses.length - 1) {
      const crossing = crossingOf(excesses, below);
      const worst = crossing.anchor.worst ?? excesses[below].worst;
      if (listed) {
        const { open, found, wanted } = amongListed(listed, excesses, scale.shrink(crossing.mean));
        const needs = open.flatMap((own) => needsOf(own, Number(wanted.length === 0)));
        return {
          outcome: found ? 'found' : 'undecided',
          found,
          worst: excesses[below + 1].worst ?? worst,
          wanted,
          needs,
        };
      }
      const need = Math.max(0, ...needsOf(crossing.anchor).map((own) => own.need));
      const { found, wanted, need: total } = refine(scale, crossing, need, precision);
      const factor = wanted.length > 0 || need === 0 ? 0 : total / need;
      return { outcome: 'found', found, worst, wanted, needs: needsOf(crossing.anchor, factor) };
    }
    const unclear = (below < 0 ? excesses : [top]).filter(({ lower, upper }) => lower <= 0 && upper > 0);
    const needs = unclear.flatMap((excess) => needsOf(excess));
    const { worst } = below < 0 ? excesses.reduce((a, b) => (b.mean < a.mean ? b : a)) : top;
    if (below < 0)
      return {
        outcome: unclear.length > 0 ? 'undecided' : 'nowhere',
        worst,
        wanted: aroundTheDip(scale, excesses).map(snapped),
        needs,
      };
    if (scale.span.to === range.to)
      return {
        outcome: unclear.length > 0 || top.point.value < highest ? 'undecided' : 'everywhere',
        worst,
        wanted: [],
        needs,
      };
    // The target holds as near to the stability limit as is simulated, so the answer lies between the two.
    const lower = (excesses.findLast(({ upper }) => upper <= 0) ?? excesses[0]).point.value;
    const upper = Math.min(range.to, experiment.stabilityLimits[scenario]);
    return { outcome: 'found', found: { mean: scale.span.to, lower, upper }, worst, wanted: [], needs };
  }

  const searches = (points: readonly DesignPoint[], precision: Precision): Search[] =>
    scales.map((_, scenario) => search(points, scenario, precision));

  function resultOf({ outcome, found, worst = checks[0] }: Search, scenario: number): TargetResult {
    const result: TargetResult = { ...bindingTarget(experiment, worst, scenario), outcome };
    if (!found) return result;
    const settings = [found.mean, found.lower, found.upper].map((value) => settingAt(experiment, value));
    for (const key of new Set([axis, 'load', 'arrivalRate'] as const)) {
      const [mean, lower, upper] = settings.map((setting) => setting[key]);
      if (mean !== undefined && lower !== undefined && upper !== undefined) result[key] = { mean, lower, upper };
    }
    return result;
  }

  return {
    start: () => null,
    step(evaluator) {
      const { points, precision } = evaluator;
      if (points.length === 0) addPoints(evaluator, scales, [range.from, ...rungs.slice(1, OPENING_POINTS)]);
      if (evaluator.isWaiting) return;
      const all = searches(points, precision);
      addPoints(
        evaluator,
        scales,
        all.flatMap(({ climb }) => climb ?? []),
      );
      for (const [scenario, { wanted, needs }] of all.entries()) {
        for (const value of wanted) {
          const own = points.filter((point) => armOf(point, scenario));
          if (own.length >= MOST_POINTS_IN_A_SEARCH || own.some((point) => point.value === value)) continue;
          evaluator.add({ value, stream: points.length, scenarios: [scenario] });
        }
        for (const { point, at, need } of needs) evaluator.refine(point, armOf(point, scenario) as Arm, at, need);
      }
    },
    conclude({ points, precision }) {
      const all = searches(points, precision);
      const [own, ...others] = all.map(resultOf);
      const isKnown = ({ outcome, found, needs }: Search): boolean =>
        outcome !== 'undecided' &&
        needs.every(({ need }) => need <= 1) &&
        !(found && !listed && 'relative' in precision && halfWidthOf(found) > allowedHalfWidth(precision, found.mean));
      const curves = listed ? [] : fitCurves(experiment, scales, points, precision).filter(({ poor }) => !poor);
      const unproven = [...new Set(all.flatMap(({ unproven }) => unproven?.target.metric ?? []))];
      return {
        ...curveFindings(experiment, curves),
        target: own,
        ...(others.length > 0 && { scenarioTargets: others }),
        notices: [
          ...unproven.map((metric): Notice => ({ kind: 'unproven-target', metric })),
          ...rareNotices(checks, precision),
        ],
        precise: all.every(isKnown),
      };
    },
    width({ points, precision }) {
      const anchors = searches(points, precision).flatMap(({ needs }) => needs.map(({ point }) => point));
      const judged = new Set(checks.flatMap(({ at }) => [at, experiment.statistics[at].whole]));
      const arms = (anchors.length > 0 ? anchors : points).flatMap(({ arms }) => arms);
      return widestOf(
        experiment,
        arms.map(({ estimates }) => estimates.map((own, at) => (judged.has(at) ? own : null))),
      );
    },
    splittable: splittableIn(checks),
  };
}
