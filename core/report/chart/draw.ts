import { area, line } from 'd3-shape';
import { type Content, type Markup, markup } from '../markup.ts';
import type { Chart, Mark, Rule, Series, Step } from './chart.ts';
import {
  colourOf,
  exactMarker,
  exactStroke,
  FAINT_INK,
  GRID,
  haloed,
  INK,
  image,
  linesOf,
  marker,
  shade,
  shortened,
  stroke,
  textWidth,
  unstableMarker,
  whisker,
} from './ink.ts';
import { legendOf } from './legend.ts';
import { levelScale, type Scale, uprightScale } from './scale.ts';

/** The plotting area, in pixels. */
interface Plot {
  left: number;
  right: number;
  top: number;
  bottom: number;
  x(value: number): number;
  y(value: number): number;
}

const LINE = 17;

function drawAxes(plot: Plot, xScale: Scale, yScale: Scale, { under }: Chart['x']): Content {
  const { left, right, bottom } = plot;
  return [
    yScale.ticks.map(({ value, label }) => {
      const y = plot.y(value);
      return markup`<path d="M${left} ${y}H${right}" stroke="${GRID}"/><text x="${left - 7}" y="${y + 4.5}" text-anchor="end" fill="${FAINT_INK}">${label}</text>`;
    }),
    markup`<path d="M${left} ${bottom}H${right}" stroke="${FAINT_INK}"/>`,
    xScale.ticks.map(({ value, label }) => {
      const x = plot.x(value);
      return markup`<path d="M${x} ${bottom}v5" stroke="${FAINT_INK}"/><text x="${x}" y="${bottom + 20}" text-anchor="middle" fill="${FAINT_INK}">${label}</text>${under && markup`<text x="${x}" y="${bottom + 20 + LINE}" text-anchor="middle" fill="${FAINT_INK}" font-size="11.5">${under(value)}</text>`}`;
    }),
  ];
}

function drawSteps(plot: Plot, style: number, steps: Step[]): Content {
  const stairs = steps.map(({ from, to, mean }, index) =>
    steps[index - 1]?.to === from
      ? markup`V${plot.y(mean)}H${plot.x(to)}`
      : markup`M${plot.x(from)} ${plot.y(mean)}H${plot.x(to)}`,
  );
  const band = steps
    .filter(({ lower, upper }) => lower < upper)
    .map(
      ({ from, to, lower, upper }) =>
        markup`M${plot.x(from)} ${plot.y(lower)}H${plot.x(to)}V${plot.y(upper)}H${plot.x(from)}z`,
    );
  return [band.length > 0 && shade(colourOf(style), band), stroke(style, stairs, steps.length > 100 ? 1.2 : 2)];
}

function drawSeries(
  plot: Plot,
  { style, marks, curve = [], steps, unstable = [], isScattered }: Series,
  shift: number,
): Content {
  const x = (mark: Mark): number => plot.x(mark.x) + shift;
  const path = (points: Mark[], value: (mark: Mark) => number): string =>
    line<Mark>(x, (mark) => plot.y(value(mark))).digits(1)(points) ?? '';
  const band = area<Mark>(
    x,
    ({ lower }) => plot.y(lower),
    ({ upper }) => plot.y(upper),
  ).digits(1);
  const exactCurve = curve.filter(({ exact }) => exact !== undefined);
  const joined = curve.length > 0 ? curve : marks.filter(({ unseen }) => !unseen && !isScattered);
  return [
    steps && drawSteps(plot, style, steps),
    curve.length > 0 && shade(colourOf(style), band(curve) ?? ''),
    joined.length > 1 &&
      stroke(
        style,
        path(joined, ({ mean }) => mean),
        curve.length > 0 ? 2 : 1.2,
      ),
    exactCurve.length > 0 && exactStroke(path(exactCurve, ({ exact = 0 }) => exact)),
    marks.map((mark) => [
      // An interval shorter than its marker would only smudge it.
      (mark.unseen || plot.y(mark.lower) - plot.y(mark.upper) > 6) &&
        whisker(style, x(mark), plot.y(mark.upper), plot.y(mark.lower)),
      !mark.unseen && marker(style, x(mark), plot.y(mark.mean)),
      exactCurve.length === 0 && mark.exact !== undefined && exactMarker(x(mark), plot.y(mark.exact)),
    ]),
    unstable.map((at) => unstableMarker(style, plot.x(at) + shift, plot.top + 10 + 17 * (shift ? 0 : style))),
  ];
}

/** `place` counts the upright rules before this one, whose labels it must clear. */
function drawRule(plot: Plot, rule: Rule, place: number): { line: Content; label: Markup } {
  const { left, right, top, bottom } = plot;
  const text = shortened(rule.label, right - left - 8);
  if ('y' in rule) {
    const y = plot.y(rule.y);
    return {
      line: markup`<path d="M${left} ${y}H${right}" stroke="${INK}" stroke-dasharray="6 4"/>`,
      label: haloed(text, left + 4, y - top < LINE ? y + 16 : y - 6, 'start'),
    };
  }
  const [x, colour] = [plot.x(rule.x.mean), rule.style === undefined ? INK : colourOf(rule.style)];
  const [from, to] = [Math.max(left, plot.x(rule.x.lower)), Math.min(right, plot.x(rule.x.upper))];
  const toRight = x + 5 + textWidth(text) < right;
  return {
    line: [
      shade(colour, markup`M${from} ${top}H${to}V${bottom}H${from}z`),
      markup`<path d="M${x} ${top}V${bottom}" stroke="${colour}" stroke-dasharray="6 4"/>`,
    ],
    label: haloed(text, x + (toRight ? 5 : -5), bottom - 7 - LINE * place, toRight ? 'start' : 'end'),
  };
}

function textLines(lines: string[], x: number, top: number, style: Markup): Content {
  return lines.map((text, row) => markup`<text x="${x}" y="${top + LINE * (row + 0.8)}" ${style}>${text}</text>`);
}

/** A whole SVG image. It is laid out for its width, so that its words keep their size on a phone. */
export function drawChart(chart: Chart, width: number, heading = ''): Markup {
  const { series, rules } = chart;
  const all = series.flatMap(({ marks, curve = [] }) => [...marks, ...curve]);
  const xs = [
    ...all.map(({ x }) => x),
    ...series.flatMap(({ unstable = [] }) => unstable),
    ...rules.flatMap((rule) => ('x' in rule ? rule.x.mean : [])),
  ];
  const steps = series.flatMap((one) => one.steps ?? []);
  const ys = [
    ...steps.flatMap(({ lower, upper }) => [lower, upper]),
    ...all.flatMap(({ lower, upper, exact }) => [lower, upper, exact ?? lower]),
    ...rules.flatMap((rule) => ('y' in rule ? rule.y : [])),
  ];
  const edge = heading ? 16 : 1;
  const room = width - 2 * edge;
  const height = Math.round(chart.small ? 110 + width / 14 : 170 + width / 4.5);
  const xScale = levelScale(chart.x, xs, Math.max(4, Math.round(width / 95)));
  const yScale = uprightScale(chart.y, ys, chart.small ? 4 : 6);
  const headingLines = heading ? [shortened(heading, room / 1.35)] : [];
  const [yTitle, xTitle] = [chart.y.title, chart.x.title].map((title) =>
    title ? linesOf(title, room / 1.05).slice(0, 3) : [],
  );
  const yTitleTop = edge + 28 * headingLines.length;
  const left = edge + 8 + Math.max(chart.gutter ?? 0, ...yScale.ticks.map(({ label }) => textWidth(label)));
  const [right, top] = [
    width - edge - (chart.x.span || chart.x.under ? 22 : 12),
    yTitleTop + LINE * yTitle.length + 14,
  ];
  const bottom = top + height;
  const plot: Plot = {
    left,
    right,
    top,
    bottom,
    x: (value) => left + (right - left) * xScale.share(value),
    y: (value) => bottom - height * yScale.share(value),
  };
  // At a single place on the axis, scenarios stand side by side.
  const spacing = xScale.ticks.length === 1 ? Math.min(70, (right - left) / (series.length + 1)) : 0;
  const upright = rules.filter((rule) => 'x' in rule);
  const drawnRules = rules.map((rule) => drawRule(plot, rule, 'x' in rule ? upright.indexOf(rule) : 0));
  const xTitleTop = bottom + 28 + (chart.x.under ? LINE : 0);
  const legendTop = xTitleTop + (chart.x.title ? 8 + LINE * xTitle.length : 0);
  const legend = legendOf(chart, edge, width - edge, legendTop);
  const total = legendTop + legend.height + edge;
  const content: Content = [
    textLines(headingLines, edge, edge, markup`font-size="17" font-weight="600"`),
    textLines(yTitle, edge, yTitleTop, markup`font-weight="600"`),
    drawAxes(plot, xScale, yScale, chart.x),
    textLines(xTitle, width / 2, xTitleTop, markup`font-weight="600" text-anchor="middle"`),
    drawnRules.map((rule) => rule.line),
    series.map((one, index) => drawSeries(plot, one, spacing * (index - (series.length - 1) / 2))),
    drawnRules.map((rule) => rule.label),
    xs.length + steps.length === 0 &&
      textLines(['No estimates'], (left + right) / 2, top + height / 3, markup`text-anchor="middle"`),
    legend.content,
  ];
  return image(width, total, chart.description, content);
}
