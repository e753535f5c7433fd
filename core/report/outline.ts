// Which sections a report has, and in what order.

import { own } from '../schema/parts.ts';
import { curveChart } from './chart/curve.ts';
import { markup } from './markup.ts';
import { amount, type Measure } from './measure.ts';
import { contendersSection } from './sections/best.ts';
import { chosenStudySection, frontierSection } from './sections/choice.ts';
import { daySection, periodsSection } from './sections/day.ts';
import { costSection, effortSection, roundsSection } from './sections/effort.ts';
import { differencesSection, estimateSections } from './sections/estimates.ts';
import { capacitySection, targetSection } from './sections/limits.ts';
import { recoverySection } from './sections/recovery.ts';
import { repeatSections } from './sections/repeats.ts';
import { replicationSections } from './sections/replications.ts';
import { rosterSection } from './sections/roster.ts';
import type { Figure, Section } from './sections/section.ts';
import {
  indicesSection,
  leadersSection,
  mainEffectSections,
  movedMeasures,
  pairSection,
} from './sections/sensitivity.ts';
import { slidersSection } from './sections/sliders.ts';
import { diagramSection, spreadSection, timeSection, utilisationSection } from './sections/stations.ts';
import { uncertaintySections } from './sections/uncertainty.ts';
import { combinationsSection, effectsSection, interactionsSection, varySection } from './sections/vary.ts';
import { hasFigures, type View } from './view.ts';
import { axisName } from './words.ts';

const MOST_CHARTS = 4;
const MOST_TILES = 8;
/** A longer table would push the answer off a terminal's screen. */
const MOST_ROWS = { terminal: 24, page: 400 };

const present = (sections: (Section | false | undefined)[]): Section[] => sections.filter((section) => !!section);

/** The first few metrics, and the loss wherever it comes in the list. */
const chartedOf = ({ measures }: View): Measure[] =>
  measures.filter(({ metric }, index) => index < MOST_CHARTS || metric === 'lossRate');

function tilesSection(view: View): Section | undefined {
  const { focus, points, measures } = view;
  // The answer has the first metric, and the loss beside it.
  if (!focus || points.length > 1 || measures.slice(1).every(({ metric }) => metric === 'lossRate')) return undefined;
  const tiles = measures.slice(0, MOST_TILES).map((measure) => {
    const estimate = own(focus.metrics, measure.metric);
    const [, figure, rest] = /^((?:under |over )?\S+)(.*)$/s.exec(estimate ? amount(measure, estimate) : '') ?? [];
    return (
      estimate &&
      markup`<div><dt>${measure.title.replace(/(?<=\d) /g, '\u00a0')}</dt><dd><b>${figure}</b> <span>${rest}</span></dd></div>`
    );
  });
  return { title: '', body: markup`<dl class="tiles">${tiles}</dl>` };
}

function curveSection(view: View): Section | undefined {
  const { points, values, study } = view;
  if (points.length < 2 || !points.some((point) => point.unstable || hasFigures(point))) return undefined;
  const charted = chartedOf(view);
  if (study.vary && values.length === 1) return varySection(view, charted);
  return {
    title: `${charted[0].title} by ${values.length > 1 ? axisName(view) : 'scenario'}`,
    chart: charted.slice(0, values.length > 1 ? undefined : 1).map((measure) => curveChart(view, measure)),
  };
}

/** The charts that answer the question. */
function answerSections(view: View): Section[] {
  const isPlan = Object.values(view.study.choose ?? {}).some(({ every, shifts }) => every || shifts);
  const [day, frontier] = [view.focus?.periods && daySection(view), frontierSection(view)];
  return present([
    tilesSection(view),
    recoverySection(view),
    rosterSection(view, MOST_ROWS.page),
    contendersSection(view),
    curveSection(view),
    ...(isPlan ? [day, frontier] : [frontier, day]),
  ]);
}

function figureSections(view: View, mostRows: number): (Section | undefined)[] {
  if (view.study.explore) return [];
  const combinations = combinationsSection(view, mostRows);
  return combinations ? [combinations] : estimateSections(view);
}

export function leadFigure(view: View): Figure {
  return (
    present([
      ...mainEffectSections(view),
      ...answerSections(view),
      spreadSection(view),
      ...replicationSections(view),
    ]).flatMap(({ chart }) => chart ?? [])[0] ?? curveChart(view, view.measures[0])
  );
}

/** What the page shows, and what it folds away. */
export function pageSections(view: View, diagram: boolean): { shown: Section[]; folded: Section[] } {
  const [spread, settled, ...otherSettled] = replicationSections(view);
  const change = view.study.vary ? undefined : differencesSection(view, view.measures[0]);
  const [first = view.measures[0], ...others] = movedMeasures(view);
  const [mainEffects, otherMainEffects] = mainEffectSections(view);
  return {
    shown: present([
      indicesSection(view, first),
      leadersSection(view),
      slidersSection(view),
      mainEffects,
      pairSection(view),
      ...answerSections(view),
      targetSection(view),
      effectsSection(view),
      interactionsSection(view),
      change,
      chosenStudySection(view),
      ...uncertaintySections(view),
      diagram && diagramSection(view),
      timeSection(view),
      spreadSection(view),
      spread,
      settled,
      !view.focus?.periods && daySection(view),
      ...repeatSections(view),
    ]),
    folded: present([
      otherMainEffects,
      ...others.map((measure) => indicesSection(view, measure)),
      ...figureSections(view, MOST_ROWS.page).filter((section) => section?.title !== change?.title),
      periodsSection(view),
      ...otherSettled,
      capacitySection(view),
      utilisationSection(view),
      effortSection(view),
      roundsSection(view),
      costSection(view),
    ]),
  };
}

export function terminalSections(view: View): Section[] {
  const isPlan = Object.values(view.study.choose ?? {}).some(({ every }) => every);
  return present([
    indicesSection(view, movedMeasures(view)[0] ?? view.measures[0]),
    leadersSection(view),
    contendersSection(view),
    recoverySection(view),
    rosterSection(view, MOST_ROWS.terminal),
    frontierSection(view),
    ...figureSections(view, MOST_ROWS.terminal),
    (isPlan || (view.focus?.periods?.length ?? 0) <= MOST_ROWS.terminal) && periodsSection(view),
    targetSection(view),
    effectsSection(view),
    interactionsSection(view),
    ...repeatSections(view),
    costSection(view),
  ]);
}
