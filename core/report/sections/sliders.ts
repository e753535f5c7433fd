// Sliders on the surface of `explore`. The page loads nothing, so its script repeats `krige`; a test holds the two equal.
import { polynomials } from '../../design/expansion.ts';
import { KRIGING } from '../../design/kriging.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { levelsOf, spaceOf, valueAt } from '../../study/explored.ts';
import { markup } from '../markup.ts';
import { titleWithUnit } from '../measure.ts';
import type { View } from '../view.ts';
import { confidenceName, parameterName, valueText } from '../words.ts';
import type { Section } from './section.ts';
import { movedMeasures, sharesOver } from './sensitivity.ts';

const MOST_METRICS = 6;
const STOPS = 41;

/** `stops` are the sliders' positions. */
export const PREDICT_IN_PAGE = `function predict({ design, sliders, neighbours, nugget, decay, gap }, model, stops) {
  const add = (values) => values.reduce((a, b) => a + b, 0);
  const shares = sliders.map((own, at) => own.shares[stops[at]]);
  const distance = (a, b) => Math.sqrt(add(a.map((own, at) =>
    model.weights[at] * (sliders[at].isChoice && Math.abs(own - b[at]) > 1e-3 ? gap : own - b[at]) ** 2)));
  const near = model.residuals.flatMap((own, at) => own ? [{ own, place: design[at], away: distance(design[at], shares) }] : [])
    .sort((a, b) => a.away - b.away).slice(0, neighbours);
  const values = model.terms.map((term) => term.reduce((product, [at, degree]) => product * sliders[at].table[stops[at]][degree], 1));
  const trend = model.mean + add(values.map((own, at) => own * model.coefficients[at]));
  const leverage = 1 + add(values.map((own) => own * own));
  const means = near.map(({ own }) => (own[0] + own[1]) / 2);
  const noise = add(near.map(({ own }) => (own[0] - own[1]) ** 2 / 4)) / near.length;
  const scatter = add(means.map((own) => own * own)) / near.length;
  const process = Math.max(model.error * Math.max(1, leverage / (1 + values.length)), 2 * (scatter - 2 * noise));
  const fitting = scatter * leverage / model.points;
  if (!(process > 0)) return [trend, fitting];
  const correlation = (away) => (1 - nugget) * Math.exp(-away * decay / (near.at(-1).away || 1));
  const rows = near.map((a) => [...near.map((b) => a === b ? 1 + noise / process : correlation(distance(a.place, b.place))), correlation(a.away)]);
  rows.forEach((pivot, at) => rows.forEach((row) => {
    const factor = row === pivot ? 0 : row[at] / pivot[at];
    pivot.forEach((own, column) => { row[column] -= factor * own; });
  }));
  const solved = rows.map((row, at) => row.at(-1) / row[at]);
  return [trend + add(solved.map((own, at) => own * means[at])),
    process * (1 - add(solved.map((own, at) => own * correlation(near[at].away)))) + fitting];
}`;

const SCRIPT = `${PREDICT_IN_PAGE}
const form = document.getElementById('what-if');
const data = JSON.parse(form.dataset.surface);
const inputs = [...form.querySelectorAll('input')];
function show() {
  const stops = inputs.map((input, at) => {
    input.nextElementSibling.textContent = input.ariaValueText = data.sliders[at].labels[input.value];
    return Number(input.value);
  });
  form.querySelectorAll('dd').forEach((tile, at) => {
    const model = data.models[at];
    const [mean, variance] = predict(data, model, stops);
    const margin = data.critical * Math.sqrt(variance);
    const digits = Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(margin * model.factor))));
    const write = (value) => (Math.max(data.least ?? -Infinity, value) * model.factor).toFixed(digits);
    tile.firstChild.textContent = write(mean);
    tile.lastChild.textContent = write(mean - margin) + ' to ' + write(mean + margin);
  });
}
form.addEventListener('input', show);
form.hidden = false;
form.nextElementSibling.hidden = true;
show();`;

const rounded = (values: readonly number[]): number[] => values.map((value) => Number(value.toPrecision(6)));

export function slidersSection(view: View): Section | undefined {
  const { study, result } = view;
  const measures = movedMeasures(view).slice(0, MOST_METRICS);
  const { ranges = {}, models: all = [] } = result.surface ?? {};
  const models = measures.flatMap(({ metric, factor }) =>
    all.filter((one) => one.metric === metric).map((one) => ({ ...one, factor })),
  );
  if (models.length === 0) return undefined;
  const sliders = Object.entries(ranges).map(([name, range], at) => {
    const shares = sharesOver(range, STOPS);
    const degrees = models.flatMap(({ terms }) => terms.flat().map(([one, degree]) => (one === at ? degree : 0)));
    const degree = Math.max(0, ...degrees);
    return {
      name: parameterName(view, name, true),
      isChoice: Array.isArray(range),
      shares,
      labels: shares.map((share) => valueText(view, name, valueAt(range, share))),
      table: shares.map((share) => polynomials(levelsOf(range), share, degree)),
    };
  });
  const design = spaceOf(ranges, study.seed, models[0].residuals.length).design.map(rounded);
  const least = study.model.type === 'network' ? 0 : undefined;
  const data = JSON.stringify({ ...KRIGING, design, sliders, models, least, critical: zCritical(study.confidence) });
  const controls = sliders.map(
    ({ name, shares: { length } }) =>
      markup`<label class="slider"><span>${name}</span><input type="range" min="0" max="${length - 1}" value="${(length - 1) >> 1}"><b></b></label>`,
  );
  const tiles = measures.map(
    (measure) => markup`<div><dt>${titleWithUnit(measure)}</dt><dd><b></b> <span></span></dd></div>`,
  );
  return {
    title: 'What if',
    text: `Predicted from the surface, with no more simulation. Each ${confidenceName(study)} interval includes the surface's own error.`,
    body: markup`<div id="what-if" hidden data-surface="${data}">${controls}<dl class="tiles" aria-live="polite">${tiles}</dl></div><p class="quiet">The sliders work in the saved report, where scripts may run. <code>queuecurve predict</code> gives the same figures.</p>`,
    script: SCRIPT,
  };
}
