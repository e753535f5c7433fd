import { type Content, markup } from '../markup.ts';
import type { Chart } from './chart.ts';
import {
  colourOf,
  exactMarker,
  exactStroke,
  marker,
  shade,
  shortened,
  stroke,
  textWidth,
  unstableMarker,
  whisker,
} from './ink.ts';

interface Key {
  label: string;
  /** Drawn about the origin. */
  sample: Content;
}

const SAMPLE = 'M-11 0h22';
const ROW = 21;

/** The grey style: with several series, a key to the kinds of mark must not look like one of them. */
const NEUTRAL = 20;

function keysOf({ series, keys }: Chart): Key[] {
  const named = series.length > 1 || series[0]?.style > 0;
  const style = named ? NEUTRAL : 0;
  const [marks, curves] = [series.flatMap((one) => one.marks), series.flatMap((one) => one.curve ?? [])];
  const exactCurve = curves.some(({ exact }) => exact !== undefined);
  const kinds: [boolean, string | undefined, Content][] = [
    [marks.some(({ unseen }) => !unseen), keys.marks, [whisker(style, 0, -7, 7), marker(style, 0, 0)]],
    [
      curves.length > 0 || series.some(({ steps }) => steps?.length),
      keys.curve,
      [shade(colourOf(style), 'M-11-6h22v12h-22z'), stroke(style, SAMPLE)],
    ],
    [marks.some(({ unseen }) => unseen), 'Never seen: only a bound', whisker(style, 0, -7, 7)],
    [exactCurve, 'Exact', exactStroke(SAMPLE)],
    [!exactCurve && marks.some(({ exact }) => exact !== undefined), 'Exact', exactMarker(0, 0)],
    [series.some(({ unstable }) => unstable?.length), 'Unstable', unstableMarker(style, 0, 0)],
  ];
  return [
    ...(named ? series : []).map(({ name, style, marks }) => ({
      label: name,
      sample: [stroke(style, SAMPLE), marks.length > 0 && marker(style, 0, 0)],
    })),
    ...kinds.flatMap(([drawn, label, sample]) => (drawn && label ? [{ label, sample }] : [])),
  ];
}

/** Flows the keys into rows from `left` to `right`, starting at `top`. */
export function legendOf(chart: Chart, left: number, right: number, top: number): { content: Content; height: number } {
  let [x, rows] = [right, 0];
  const content = keysOf(chart).map(({ label, sample }) => {
    const text = shortened(label, right - left - 28);
    const width = 28 + textWidth(text);
    if (x + width > right) [x, rows] = [left, rows + 1];
    const key = markup`<g transform="translate(${x + 11} ${top + (rows - 0.5) * ROW})">${sample}<text x="17" y="4.5">${text}</text></g>`;
    x += width + 10;
    return key;
  });
  return { content, height: rows * ROW };
}
