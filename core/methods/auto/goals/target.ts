// The highest load that meets a target: a coarse climb up the range, then places and effort at the crossing alone.

import { allowedHalfWidth, halfWidthOf, type Interval, type Precision } from '../../../stats/interval.ts';
import { type Range, USUAL_SEARCH } from '../../../study/study.ts';
import type { TargetResult } from '../../answer.ts';
import { axisValueOf, settingAt } from '../../experiment.ts';
import { isBeyondPlain } from '../../splitting/rarity.ts';
import { type Context, type Goal, unrun, widestHalfWidth } from '../needs.ts';
import { type Arm, armOf, isOpen, newPlace, type Place } from '../place.ts';
import { bindingTarget, type Check, checksOf, contenderNeed } from '../targets.ts';
import { type Crossing, crossingOf, type Excess, excessesOf } from './crossing.ts';
import { curveFindings, fitCurves, scalesOf, withPlaces } from './range.ts';
import { halfway, roundValue, type Scale, spreadOver } from './scale.ts';

const CLIMB_SHARES = [1, 2, 3, 4, 5, 6].map((step) => step / 7);
/** The climb's dearer places are simulated only if the target is still met below them. */
const OPENING_PLACES = 5;
const MOST_PLACES_IN_A_SEARCH = 30;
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
  /** The places that the answer rests on, and their needs. */
  needs: Map<Place, number>;
}

const unprovenText = ({ target }: Check): string =>
  `No load is shown to meet the target on ${target.metric}, which is too rare for the customers simulated. Splitting reaches rarer events, for one target alone and in the models that it covers. Otherwise ease the target, or set a larger budget.customers.`;

export function targetGoal(context: Context, asked: Range): Goal {
  const { experiment } = context;
  const { axis, models } = experiment;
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
  );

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
        halfway(scale, ...([anchor.place.value, farthest.place.value].sort((a, b) => a - b) as [number, number])),
      ];
    }
    return { found, wanted, need: Math.max(need, Math.min(loadNeed, MOST_EXTRA_EFFORT * need)) };
  }

  /** No place meets the target, but a U-shaped curve might between two of them. */
  function aroundTheDip(scale: Scale, excesses: Excess[]): number[] {
    const lowest = excesses.indexOf(excesses.reduce((a, b) => (b.mean < a.mean ? b : a)));
    const isDip = lowest > 0 && excesses[lowest].upper < excesses[0].lower;
    return [lowest - 1, lowest]
      .filter((gap) => isDip && gap + 1 < excesses.length && excesses[gap + 1].x - excesses[gap].x > NARROW_GAP)
      .map((gap) => halfway(scale, excesses[gap].place.value, excesses[gap + 1].place.value));
  }

  function search(places: readonly Place[], scenario: number, precision: Precision): Search {
    const scale = scales[scenario];
    const excesses = excessesOf(experiment, checks, places, scenario, scale);
    const needOf = ({ place, contenders = [] }: Excess): number =>
      contenderNeed(armOf(place, scenario) as Arm, contenders, precision);
    const [top, previous] = [excesses.at(-1), excesses.at(-2)];
    const isPast = top && previous && top.lower > 0 && top.lower >= previous.upper;
    const highest = Math.max(
      0,
      ...places.filter((place) => place.value <= scale.span.to && armOf(place, scenario)).map(({ value }) => value),
    );
    if (!isPast && highest < scale.span.to && scale.span.to > range.from) {
      const climb = Math.min(scale.span.to, ...rungs.filter((rung) => rung > highest));
      return { outcome: 'undecided', climb, wanted: [], needs: new Map() };
    }
    if (!top) return { outcome: scale.span.to > range.from ? 'undecided' : 'nowhere', wanted: [], needs: new Map() };

    const below = excesses.findLastIndex(({ mean }) => mean <= 0);
    const unseen = excesses[below]?.unseen;
    if (unseen && !excesses.some(({ upper }) => upper <= 0)) {
      const isEndless = experiment.budget === Infinity && isBeyondPlain(unseen.target, experiment.columns[unseen.at]);
      const needs = new Map(isEndless ? [] : [[excesses[below].place, needOf(excesses[below])]]);
      return { outcome: 'undecided', worst: unseen, unproven: unseen, wanted: [], needs };
    }
    if (below >= 0 && below < excesses.length - 1) {
      const crossing = crossingOf(excesses, below);
      const { found, wanted, need } = refine(scale, crossing, needOf(crossing.anchor), precision);
      return {
        outcome: 'found',
        found,
        worst: crossing.anchor.worst ?? excesses[below].worst,
        wanted,
        needs: new Map([[crossing.anchor.place, wanted.length > 0 ? 0 : need]]),
      };
    }
    const unclear = (below < 0 ? excesses : [top]).filter(({ lower, upper }) => lower <= 0 && upper > 0);
    const needs = new Map(unclear.map((excess) => [excess.place, needOf(excess)]));
    const { worst } = below < 0 ? excesses.reduce((a, b) => (b.mean < a.mean ? b : a)) : top;
    if (below < 0)
      return {
        outcome: unclear.length > 0 ? 'undecided' : 'nowhere',
        worst,
        wanted: aroundTheDip(scale, excesses),
        needs,
      };
    if (scale.span.to === range.to)
      return { outcome: unclear.length > 0 ? 'undecided' : 'everywhere', worst, wanted: [], needs };
    // The target holds as near to the pole as is simulated, so the answer lies between there and the pole.
    const lower = (excesses.findLast(({ upper }) => upper <= 0) ?? excesses[0]).place.value;
    const upper = Math.min(range.to, experiment.poles[scenario]);
    return { outcome: 'found', found: { mean: scale.span.to, lower, upper }, worst, wanted: [], needs };
  }

  const searches = (places: readonly Place[], precision: Precision): Search[] =>
    scales.map((_, scenario) => search(places, scenario, precision));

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
    opening: () => unrun(withPlaces(experiment, scales, [], [range.from, ...rungs.slice(1, OPENING_PLACES)])),

    review(given, precision) {
      if (given.some((place) => isOpen(place) && !place.settled)) return unrun(given);
      const all = searches(given, precision);
      const places = withPlaces(
        experiment,
        scales,
        given,
        all.flatMap(({ climb }) => climb ?? []),
      );
      for (const [scenario, { wanted }] of all.entries()) {
        for (const value of wanted) {
          const own = places.filter((place) => armOf(place, scenario));
          if (own.length >= MOST_PLACES_IN_A_SEARCH || own.some((place) => place.value === value)) continue;
          places.push(newPlace(experiment, value, places.length, [scenario]));
        }
      }
      return { places, needs: places.map((place) => Math.max(...all.map(({ needs }) => needs.get(place) ?? 0))) };
    },

    findings(places, precision) {
      const all = searches(places, precision);
      const [own, ...others] = all.map(resultOf);
      const isPrecise = ({ outcome, found, needs }: Search): boolean =>
        outcome !== 'undecided' &&
        [...needs.values()].every((need) => need <= 1) &&
        !(found && 'relative' in precision && halfWidthOf(found) > allowedHalfWidth(precision, found.mean));
      const curves = fitCurves(experiment, scales, places, precision).filter(({ poor }) => !poor);
      return {
        ...curveFindings(experiment, curves),
        target: own,
        ...(others.length > 0 && { scenarioTargets: others }),
        warnings: [...new Set(all.flatMap(({ unproven }) => (unproven ? unprovenText(unproven) : [])))],
        precise: all.every(isPrecise),
      };
    },

    width(places, precision) {
      const anchors = searches(places, precision).flatMap(({ needs }) => [...needs.keys()]);
      const judged = new Set(checks.flatMap(({ at }) => [at, experiment.columns[at].whole]));
      const only = (place: Place): Place => ({
        ...place,
        arms: place.arms.map((arm) => ({
          ...arm,
          measures: arm.measures.map((own, at) => (judged.has(at) ? own : null)),
        })),
      });
      return widestHalfWidth(experiment, (anchors.length > 0 ? anchors : places).map(only));
    },
  };
}
