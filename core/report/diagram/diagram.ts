import { Graph, layout } from '@dagrejs/dagre';
import { curveBasis, line } from 'd3-shape';
import type { PointResult } from '../../methods/answer.ts';
import { hasRetries, hasTimeouts } from '../../models/network/features/timeouts.ts';
import { networkOf, poolsOf } from '../../models/network/network.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { meanOf } from '../../random/distribution.ts';
import { FAINT_INK, haloed, image, linesOf, shortened, textWidth } from '../chart/ink.ts';
import { type Content, type Markup, markup } from '../markup.ts';
import { fixed, plural } from '../numbers.ts';
import { figureMarkup } from '../page.ts';
import { listed, rangeText, sentences } from '../words.ts';
import { notesOf, serversText } from './features.ts';
import { type Flow, flowsOf, OUTSIDE } from './flows.ts';

/** Past these, arrows hide more than they show, and the stations are set out as a map. */
const MOST = { stations: 16, arrows: 40, inLine: 6, tiles: 300 };
/** The utilisations at which the colour changes. */
export const BANDS = [0.5, 0.7, 0.85, 0.95];
const BAND_NAMES = ['under 50%', '50–70%', '70–85%', '85–95%', 'over 95%'];
const [SMALL, LINE] = [11.5 / 13, 14];

interface Box {
  index: number;
  name: string;
  /** Its servers, then its features. */
  notes: string[];
  busy?: string;
  /** The attributes that colour it, and in the app make it a button. */
  attributes: Markup;
}

export interface DiagramOptions {
  stations?: PointResult['stations'];
  /** Lay it out for this width alone, with stations that can be pressed. */
  buttonsWithin?: number;
}

const bandOf = (utilisation: number): number => BANDS.filter((least) => utilisation >= least).length;
const busyText = (utilisation: number): string => `${fixed(100 * utilisation, 0)}% busy`;

function boxesOf(spec: NetworkSpec, { stations = [], buttonsWithin }: DiagramOptions): Box[] {
  const { nodes, steps } = networkOf(spec);
  const used = new Map(stations.map(({ name, utilisation }) => [name, utilisation]));
  const busiest = stations.length > 1 && stations.reduce((a, b) => (b.utilisation > a.utilisation ? b : a)).name;
  return spec.stations.map((station, index) => {
    const { name } = station;
    // A station that only splits, joins or routes has no work to be busy with.
    const isJunction = nodes[index].steps.every((step) => meanOf(steps[step].service) === 0) && !used.get(name);
    const utilisation = isJunction ? undefined : used.get(name);
    const kinds = [utilisation !== undefined && ` busy${bandOf(utilisation)}`, name === busiest && ' bottleneck'];
    const button = !!buttonsWithin && markup` role="button" tabindex="0" data-station="${index}"`;
    const busy = utilisation === undefined ? undefined : busyText(utilisation);
    return {
      index,
      name,
      notes: [...(isJunction ? [] : [serversText(station)]), ...notesOf(station)],
      busy,
      attributes: markup`class="station${kinds}"${button}`,
    };
  });
}

type Position = { x: number; y: number };

function arrow(points: Position[], lost: boolean | undefined): Markup {
  const [before, tip] = points.slice(-2);
  const angle = (180 * Math.atan2(tip.y - before.y, tip.x - before.x)) / Math.PI;
  const path =
    line<Position>(
      ({ x }) => x,
      ({ y }) => y,
    )
      .curve(curveBasis)
      .digits(1)(points) ?? '';
  return markup`<path d="${path}" fill="none" stroke="${FAINT_INK}" stroke-width="1.3"${lost && markup` stroke-dasharray="4 3"`}/><path d="M0 0l-8 4v-8z" fill="${FAINT_INK}" transform="translate(${tip.x} ${tip.y}) rotate(${angle})"/>`;
}

/** `room` is the most that a box's words may take. */
function arrange(boxes: Box[], flows: Flow[], ends: string[], rankdir: 'LR' | 'TB', room: number) {
  const graph = new Graph({ multigraph: true }).setGraph({
    rankdir,
    nodesep: 16,
    edgesep: 12,
    ranksep: rankdir === 'LR' ? 30 : 26,
    marginx: 4,
    marginy: 4,
  });
  const texts = boxes.map(({ index, name, notes, busy }) => {
    const title = shortened(name, room / 1.08);
    const lines = notes.flatMap((note) => linesOf(note, room / SMALL)).slice(0, 7);
    const width = Math.max(
      1.08 * textWidth(title),
      textWidth('100% busy'),
      ...lines.map((text) => SMALL * textWidth(text)),
    );
    graph.setNode(String(index), { width: width + 12, height: 28 + LINE * lines.length + (busy ? 17 : 0) });
    return { title, lines };
  });
  for (const [side, text] of ends.entries()) {
    if (flows.some(({ from, to }) => (side ? to : from) === OUTSIDE))
      graph.setNode(text, { width: SMALL * textWidth(text) + 4, height: 18 });
  }
  for (const [index, { from, to, label }] of flows.entries()) {
    const size = label ? { width: SMALL * textWidth(label), height: 14, labelpos: 'c' } : {};
    graph.setEdge(
      from === OUTSIDE ? ends[0] : String(from),
      to === OUTSIDE ? ends[1] : String(to),
      size,
      String(index),
    );
  }
  layout(graph);
  return { graph, texts, width: Math.ceil(graph.graph().width ?? 0), height: Math.ceil(graph.graph().height ?? 0) };
}

/** Left to right if that fits with its words nearly full size, and otherwise downwards. */
function drawNetwork(boxes: Box[], flows: Flow[], ends: string[], most: number, role: string): Markup {
  const tries = [
    ['LR', 150],
    ['LR', 100],
    ['TB', 170],
    ['TB', 90],
  ] as const;
  let best: ReturnType<typeof arrange> | undefined;
  for (const [direction, room] of tries) {
    const tried = arrange(boxes, flows, ends, direction, room);
    if (!best || tried.width < best.width) best = tried;
    if (0.85 * best.width <= most) break;
  }
  const { graph, texts, width, height } = best as ReturnType<typeof arrange>;
  const edges: (Flow & Position & { points: Position[] })[] = graph
    .edges()
    .map((edge: { name: string }) => ({ ...graph.edge(edge), ...flows[Number(edge.name)] }));
  const content: Content = [
    edges.map(({ points, lost }) => arrow(points, lost)),
    markup`<g font-size="11.5">${edges.map(({ label, x, y }) => label && haloed(label, x, y + 4, 'middle', 400))}</g>`,
    ends.map((text) => {
      const end = graph.node(text);
      return (
        end &&
        markup`<text x="${end.x}" y="${end.y + 4}" text-anchor="middle" font-size="11.5" fill="${FAINT_INK}">${text}</text>`
      );
    }),
    boxes.map(({ index, name, busy, attributes }) => {
      const { x, y, width: wide, height: high } = graph.node(String(index));
      const { title, lines } = texts[index];
      const notes = lines.map((text, row) => markup`<text y="${34 + LINE * row}" font-size="11.5">${text}</text>`);
      return markup`<g ${attributes} transform="translate(${x} ${y - high / 2})" text-anchor="middle"><title>${name}</title><rect x="${-wide / 2}" width="${wide}" height="${high}" rx="8"/><text y="18" font-weight="600">${title}</text>${notes}${busy && markup`<text y="${high - 8}" font-weight="600" font-size="12">${busy}</text>`}</g>`;
    }),
  ];
  return image(
    width,
    height,
    `A diagram of ${listed(
      boxes.map(({ name, busy }) => (busy ? `${name} (${busy})` : name)),
      MOST.stations,
    )}`,
    content,
    role,
  );
}

/** Stations that begin with the same word are set together, where that makes a few groups. */
function groupsOf(boxes: Box[]): [string, Box[]][] {
  const groups = new Map<string, Box[]>();
  for (const box of boxes) {
    const [word] = box.name.split(/[\s_.-]/);
    const known = [...groups.keys()].find((key) => key.toLowerCase() === word.toLowerCase()) ?? word;
    groups.set(known, [...(groups.get(known) ?? []), box]);
  }
  const large = [...groups].filter(([, members]) => members.length > 1).sort(([a], [b]) => (a < b ? -1 : 1));
  const rest = [...groups.values()].filter((members) => members.length === 1).flat();
  if (large.length < 2 || large.length > boxes.length / 4 || rest.length > boxes.length / 3) return [['', boxes]];
  return rest.length > 0 ? [...large, ['Others', rest]] : large;
}

function mapMarkup(boxes: Box[], isLine: boolean): Content {
  const shown = boxes.slice(0, MOST.tiles);
  const groups = isLine ? [['', shown] as const] : groupsOf(shown);
  const tile = ({ name, notes, busy, attributes }: Box, group: string): Markup => {
    const isBrief = name.toLowerCase().startsWith(group.toLowerCase()) && name.length > group.length + 1;
    const heading = group && isBrief ? `…${name.slice(group.length + 1)}` : name;
    const words =
      boxes.length <= MOST.stations ? [...notes, busy] : groups.length > 1 ? [busy ?? notes[0]] : [notes[0], busy];
    return markup`<div ${attributes} title="${[name, ...notes].join(', ')}"><b>${heading}</b>${words.map((text) => text && markup`<span>${text}</span>`)}</div>`;
  };
  const kind = isLine ? ' line' : groups.length > 1 && ' grouped';
  return [
    markup`<div class="map${kind}">${groups.map(([name, members]) => [name && markup`<p class="group">${name}</p>`, members.map((box) => tile(box, name))])}</div>`,
    shown.length < boxes.length &&
      markup`<p class="quiet">These are the first ${MOST.tiles} of ${plural(boxes.length, 'station')}.</p>`,
  ];
}

/** What belongs to no one station. */
function captionOf(spec: NetworkSpec, { stations = [] }: DiagramOptions, hiddenArrows: number): string {
  const resources = poolsOf(spec).map(({ name, units }) => {
    const used = stations.find((station) => station.name === name);
    return `${name} (${typeof units === 'number' ? units : rangeText(units)}${used ? `, ${busyText(used.utilisation)}` : ''})`;
  });
  const classes = (spec.classes ?? []).map(({ name, population }) =>
    population ? `${name} (${population} in a loop)` : name,
  );
  return sentences(
    hiddenArrows > 0 && `Customers move between these stations in ${hiddenArrows} ways, too many to draw.`,
    classes.length > 0 && `Classes: ${listed(classes, 8)}.`,
    spec.classes?.some(({ becomes }) => becomes) && 'Some change class on the way.',
    resources.length > 0 && `Shared resources: ${listed(resources, 8)}.`,
    spec.arrivals.replay && `Arrivals are replayed from ${spec.arrivals.replay.file}.`,
    hasTimeouts(spec) && 'Callers stop waiting after a time-out.',
    hasRetries(spec) && 'Failed attempts are retried.',
    spec.travel !== undefined && 'Moves between stations take time.',
  );
}

/** The network, coloured by how busy each station is if that is known. */
export function diagramOf(spec: NetworkSpec, options: DiagramOptions = {}): Content {
  const [boxes, flows] = [boxesOf(spec, options), flowsOf(spec)];
  const isLine =
    flows.length === boxes.length + 1 &&
    flows.every(({ from, to }) => to === from + 1 || to === OUTSIDE) &&
    flows.filter(({ to }) => to === OUTSIDE).length === 1;
  const isDrawn = boxes.length <= (isLine ? MOST.inLine : MOST.stations) && flows.length <= MOST.arrows;
  const isLoop = spec.classes?.every(({ population }) => population !== undefined);
  const ends = isLoop ? ['start', 'again'] : ['in', 'out'];
  const { buttonsWithin, stations = [] } = options;
  const drawn = (): Markup =>
    buttonsWithin
      ? markup`<figure>${drawNetwork(boxes, flows, ends, buttonsWithin, 'group')}</figure>`
      : figureMarkup((width) => drawNetwork(boxes, flows, ends, width, 'img'));
  const caption = captionOf(spec, options, isDrawn || isLine ? 0 : flows.length);
  return [
    isDrawn ? drawn() : mapMarkup(boxes, isLine),
    stations.length > 0 &&
      markup`<p class="key">${BAND_NAMES.map((name, band) => markup`<span><i class="busy${band}"></i>${name}</span>`)}</p>`,
    caption && markup`<p class="quiet">${caption}</p>`,
  ];
}
