// The highest load that meets the targets: a coarse climb up the range, then points and effort at the crossing alone.
// Among listed populations the answer is one of them, so the search ends on the two neighbours that enclose it.
import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../stats/interval.ts';
import { maxBy } from '../../stats/lists.ts';
import { USUAL_SEARCH } from '../../study/study.ts';
import type { TargetResult } from '../answer.ts';
import { widestOf } from '../estimators/estimates.ts';
import { isBeyondPlain } from '../estimators/rarity.ts';
import { type Arm, armOf, type DesignPoint } from '../evaluator/design-point.ts';
import type { Question } from '../evaluator/evaluator.ts';
import { needFor } from '../evaluator/needs.ts';
import { axisValueOf, type Experiment, settingAt } from '../experiment.ts';
import type { Notice } from '../notices.ts';
import { type Crossing, crossingOf, type Excess, standingOf } from './crossing.ts';
import { addPoints, curveFindings, fitCurves, scalesOf } from './curve.ts';
import { halfway, roundValue, type Scale, spreadOver } from './scale.ts';
import { type Check, checksOf, rareNotices, splittableIn, toleranceOf } from './targets.ts';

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
  wanted?: number[];
  /** The estimates that the answer rests on, and their needs. */
  needs?: Need[];
}

type Need = { point: DesignPoint; at: number; need: number };

export function highestLoadQuestion(experiment: Experiment): Question {
  const { axis, models, values, statistics, variants } = experiment;
  const listed = Array.isArray(values) ? values : undefined;
  const asked = Array.isArray(values) ? { from: values[0], to: values[values.length - 1] } : values;
  /** The nearest value that may be simulated. */
  const snapped = (value: number): number => maxBy(listed ?? [value], (own) => -Math.abs(own - value));
  const checks = checksOf(experiment);
  // A scenario with more servers may meet the target above all that the study's own model can carry.
  const reach = Math.max(...models.map((model) => axisValueOf(experiment, model, Math.min(1, model.saturation))));
  const isUsual = axis === 'load' && asked.to === USUAL_SEARCH.to && asked.from === USUAL_SEARCH.from;
  const range =
    isUsual && reach > 1 && reach < Infinity ? { ...asked, to: Number((asked.to * reach).toPrecision(4)) } : asked;
  const scales = scalesOf(experiment, range);
  const widest = maxBy(scales, ({ span }) => span.to);
  const rungs = spreadOver(widest, CLIMB_SHARES).map(snapped);

  /** What it takes to know, to the precision, each check that may be the worst there. */
  const needsAt = (all: Excess[], scenario: number, precision: Precision): Need[] =>
    all.flatMap(({ point, contenders }) =>
      contenders.map((check) => {
        const own = armOf(point, scenario)?.estimates[check.at];
        return { point, at: check.at, need: own?.quiet ? 0 : needFor(own, toleranceOf(check, precision, own)) };
      }),
    );
  const scaled = (needs: Need[], factor: number): Need[] => needs.map((own) => ({ ...own, need: factor * own.need }));

  /** A point nearer to the crossing, or a nearer flank; and once those are in place, effort at the anchor. */
  function inRange(scale: Scale, crossing: Crossing, needs: Need[], precision: Precision): Search {
    const { anchor, flanks, doubt } = crossing;
    const [mean, lower, upper] = [crossing.mean, crossing.lower, crossing.upper].map(scale.shrink);
    const found = { mean, lower, upper };
    const loadNeed = 'relative' in precision ? (halfWidthOf(found) / allowedHalfWidth(precision, mean)) ** 2 : 0;
    const width = crossing.upper - crossing.lower;
    const farthest = maxBy([anchor, ...flanks], ({ x }) => Math.abs(x - anchor.x));
    const [move, isSloped] = [Math.abs(crossing.mean - anchor.x), doubt < Infinity];
    const isOff = Math.abs(anchor.mean) > Math.max(2 * halfWidthOf(anchor), 1e-6);
    const wanted: number[] = [];
    if (isOff && (isSloped ? move > 1e-3 : width > (loadNeed > 0.25 ? 1e-3 : 0.01))) {
      wanted.push(roundValue(scale, crossing.mean, Math.min(width, move) / 10));
    } else if (doubt > MOST_DOUBT && Math.abs(farthest.x - anchor.x) > Math.max(4 * width, 0.01)) {
      wanted.push(halfway(scale, anchor.point.value, farthest.point.value));
    }
    const need = Math.max(0, ...needs.map((own) => own.need));
    const factor = wanted.length > 0 || need === 0 ? 0 : Math.max(1, Math.min(loadNeed / need, MOST_EXTRA_EFFORT));
    return { outcome: 'found', found, wanted, needs: scaled(needs, factor) };
  }

  /** The listed values above the highest that surely meets the targets, and below the next that surely does not. */
  function amongListed(
    values: number[],
    excesses: Excess[],
    guess: number,
    needsOf: (all: Excess[]) => Need[],
  ): Search {
    const highest = (end: keyof Interval): number => excesses.findLast((own) => own[end] <= 0)?.point.value ?? 0;
    const [sure, possible] = [highest('upper'), highest('lower')];
    const missed = excesses.find(({ point }) => point.value > possible)?.point.value ?? Infinity;
    const unsure = values.filter((value) => value > sure && value < missed);
    const untried = unsure.filter((value) => excesses.every(({ point }) => point.value !== value));
    const wanted = [untried.findLast((own) => own <= guess) ?? [], untried.find((own) => own > guess) ?? []].flat();
    const open = excesses.filter(({ point: { value } }) => value === sure || unsure.includes(value));
    const found = sure > 0 ? { mean: highest('mean'), lower: sure, upper: unsure.at(-1) ?? sure } : undefined;
    return { outcome: found ? 'found' : 'undecided', found, wanted, needs: scaled(needsOf(open), wanted[0] ? 0 : 1) };
  }

  /** No point meets the target, but a U-shaped curve might between two of them. */
  function aroundTheDip(scale: Scale, excesses: Excess[], lowest: number): number[] {
    const isDip = lowest > 0 && excesses[lowest].upper < excesses[0].lower;
    return [lowest - 1, lowest]
      .filter((gap) => isDip && gap + 1 < excesses.length && excesses[gap + 1].x - excesses[gap].x > NARROW_GAP)
      .map((gap) => halfway(scale, excesses[gap].point.value, excesses[gap + 1].point.value));
  }

  function search(points: readonly DesignPoint[], scenario: number, precision: Precision): Search {
    const scale = scales[scenario];
    const tried = points.filter((point) => point.value <= scale.span.to && armOf(point, scenario));
    const excesses = tried
      .sort((a, b) => a.value - b.value)
      .flatMap((point): Excess[] => {
        const own = standingOf(experiment, checks, armOf(point, scenario) as Arm);
        return own ? [{ ...own, point, x: scale.stretch(point.value) }] : [];
      });
    const needsOf = (all: Excess[]): Need[] => needsAt(all, scenario, precision);
    const [top, previous, highest] = [excesses.at(-1), excesses.at(-2), tried.at(-1)?.value ?? 0];
    const isPast = top && previous && top.lower > 0 && top.lower >= previous.upper;
    if (!isPast && highest < scale.span.to && scale.span.to > range.from) {
      return { outcome: 'undecided', climb: Math.min(scale.span.to, ...rungs.filter((rung) => rung > highest)) };
    }
    if (!top) return { outcome: scale.span.to > range.from ? 'undecided' : 'nowhere' };

    const below = excesses.findLastIndex(({ mean }) => mean <= 0);
    const unseen = excesses[below]?.unseen;
    if (unseen && !excesses.some(({ upper }) => upper <= 0)) {
      const isEndless = experiment.budget === Infinity && isBeyondPlain(unseen.target, statistics[unseen.at]);
      return {
        outcome: 'undecided',
        worst: unseen,
        unproven: unseen,
        needs: isEndless ? [] : needsOf([excesses[below]]),
      };
    }
    if (below >= 0 && below < excesses.length - 1) {
      const crossing = crossingOf(excesses, below);
      const worst = (listed && excesses[below + 1].worst) ?? crossing.anchor.worst ?? excesses[below].worst;
      if (listed) return { ...amongListed(listed, excesses, scale.shrink(crossing.mean), needsOf), worst };
      return { ...inRange(scale, crossing, needsOf([crossing.anchor]), precision), worst };
    }
    const unclear = (below < 0 ? excesses : [top]).filter(({ lower, upper }) => lower <= 0 && upper > 0);
    const nearest = below < 0 ? maxBy(excesses, ({ mean }) => -mean) : top;
    const [{ worst }, needs] = [nearest, needsOf(unclear)];
    if (below < 0) {
      const wanted = aroundTheDip(scale, excesses, excesses.indexOf(nearest)).map(snapped);
      return { outcome: unclear.length > 0 ? 'undecided' : 'nowhere', worst, wanted, needs };
    }
    const isSure = unclear.length === 0 && top.point.value === highest;
    if (scale.span.to === range.to) return { outcome: isSure ? 'everywhere' : 'undecided', worst, needs };
    // The target holds as near to the stability limit as is simulated, so the answer lies between the two.
    const lower = (excesses.findLast(({ upper }) => upper <= 0) ?? excesses[0]).point.value;
    const upper = Math.min(range.to, experiment.stabilityLimits[scenario]);
    return { outcome: 'found', found: { mean: scale.span.to, lower, upper }, worst, needs };
  }

  const searches = (points: readonly DesignPoint[], precision: Precision): Search[] =>
    scales.map((_, scenario) => search(points, scenario, precision));

  function resultOf({ outcome, found, worst = checks[0] }: Search, scenario: number): TargetResult {
    const { target, period } = worst;
    const result: TargetResult = { ...target, ...variants[scenario].label, ...(period && { period }), outcome };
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
      const climbs = all.flatMap(({ climb }) => climb ?? []);
      addPoints(evaluator, scales, climbs);
      for (const [scenario, { wanted = [], needs = [] }] of all.entries()) {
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
      const isKnown = ({ outcome, found, needs = [] }: Search): boolean =>
        outcome !== 'undecided' &&
        needs.every(({ need }) => need <= 1) &&
        !(found && !listed && 'relative' in precision && halfWidthOf(found) > allowedHalfWidth(precision, found.mean));
      const curves = listed ? [] : fitCurves(experiment, scales, points, precision).filter(({ poor }) => !poor);
      const unproven = new Set(all.flatMap(({ unproven }) => unproven?.target.metric ?? []));
      const notices = [...unproven].map((metric): Notice => ({ kind: 'unproven-target', metric }));
      return {
        ...curveFindings(experiment, curves),
        target: own,
        ...(others.length > 0 && { scenarioTargets: others }),
        notices: [...notices, ...rareNotices(checks, precision)],
        precise: all.every(isKnown),
      };
    },
    width({ points, precision }) {
      const anchors = searches(points, precision).flatMap(({ needs = [] }) => needs.map(({ point }) => point));
      const judged = new Set(checks.flatMap(({ at }) => [at, statistics[at].whole]));
      const arms = (anchors.length > 0 ? anchors : points).flatMap(({ arms }) => arms);
      const lists = arms.map(({ estimates }) => estimates.map((own, at) => (judged.has(at) ? own : null)));
      return widestOf(experiment, lists);
    },
    splittable: splittableIn(checks),
  };
}
