import { InputError, type StudyPath } from '../../errors.ts';
import {
  DELAYS,
  dailyIn,
  dimensionOf,
  isShare,
  limitIn,
  type Metric,
  NETWORK_QUANTITIES,
  parseMetric,
  QUANTITIES,
  TYPED_WITHIN,
} from '../../models/metric.ts';
import { EXIT, networkOf } from '../../models/network/network.ts';
import { isOwnModel, type ModelSpec, type NetworkSpec } from '../../models/spec.ts';
import { inTimeUnit } from '../../schema/units.ts';
import { listOf, matchWord, nameFinder, quote } from '../../schema/words.ts';
import { unknownWord } from '../spelling/faults.ts';

const PAD_QUANTITIES = ['cycleTime', 'wait', 'inSystem', 'throughput', 'utilisation'];
const MARKS = /\.p\d+(\.\d+)?(?=@|$)|\.within\([^()@]*\)(?=@|$)/;

/** Checks that the model has this metric, and spells it as the result will. */
export function completeMetric(
  typed: string,
  model: ModelSpec,
  closed: boolean,
  path: StudyPath,
  timeUnit?: string,
): string {
  const refuse = (message: string): never => {
    throw new InputError(message, path);
  };
  const usersOwn = isOwnModel(model);
  const daily = model.type === 'network' && dailyIn(typed);
  if (daily) {
    const inner = completeMetric(daily.metric, model, closed, path, timeUnit);
    const judged = parseMetric(inner, { model, timeUnit });
    if (judged.quantile !== undefined || judged.daily)
      refuse(`A day is judged by a mean or a share, such as daysBelow(wait.within(20 s), 80%), and not by ${inner}.`);
    const bound = inTimeUnit(daily.limit, dimensionOf(judged), timeUnit, path);
    if (bound < 0 || (isShare(judged) && bound > 1))
      refuse(`${inner} is never ${bound < 0 ? 'negative' : 'above 1. For a percentage, add %'}.`);
    return `days${daily.side === 'above' ? 'Above' : 'Below'}(${inner}, ${daily.limit})`;
  }
  if (model.type === 'network' && /^\s*days[\s_-]*(above|below)/i.test(typed))
    refuse('Write a metric and its limit, as in daysAbove(lossRate, 5%). In a list with brackets, put it in quotes.');
  let text = typed.replace(/\s*@\s*/, '@').replace(/\s*\.\s*p(\d+(?:\.\d+)?)(?=@|$)/i, '.p$1');
  const limit = usersOwn ? undefined : limitIn(text);
  if (limit !== undefined) {
    if (!(inTimeUnit(limit, 'time', timeUnit, path) >= 0)) refuse(`The limit in ${quote(typed)} cannot be negative.`);
    text = text.replace(TYPED_WITHIN, () => `.within(${limit})`);
  }
  const metric = parseMetric(text, { model, timeUnit });
  const { quantile } = metric;
  if (quantile !== undefined && !(quantile >= 0.01 && quantile < 1)) {
    refuse(`${quote(typed)} asks for a percentile that is not from 1 to under 100. Use one such as .p95 or .p99.9.`);
  }
  if (usersOwn) return text;

  const quantities = model.type === 'pad' ? PAD_QUANTITIES : NETWORK_QUANTITIES;
  if (metric.quantity.includes('.') || (quantile !== undefined && limit !== undefined)) {
    const forms = 'a percentile as in cycleTime.p95, or a share as in wait.within(20 s)';
    refuse(`Unknown metric ${quote(typed)}. A metric alone is its mean; write ${forms}.`);
  }
  const quantity = matchWord(metric.quantity, quantities);
  if (quantity === undefined) throw unknownWord('metric', metric.quantity, quantities, path);
  if ((quantile !== undefined || limit !== undefined) && !DELAYS.includes(quantity)) {
    refuse(
      `Only ${listOf(DELAYS, 'and')} have ${limit ? 'a share within a limit' : 'quantiles'}. Ask for plain ${quantity}.`,
    );
  }
  if (quantity === 'responseTime' && !closed) refuse('Only a closed network has a responseTime. Use cycleTime.');
  if (model.type === 'pad') {
    if (limit !== undefined) refuse(`The pad model has no share within a limit. Ask for ${quantity}.p95 or the like.`);
    if (metric.subject !== undefined) refuse(`The pad model has no classes or stations. Ask for plain ${quantity}.`);
  }
  const subjects = model.type === 'pad' ? [] : subjectsOf({ ...metric, quantity }, model, path);
  const at = subjects.map((name) => `@${name}`).join('');
  const mark = MARKS.exec(text);
  if (!mark) return quantity + at;
  return mark.index === metric.quantity.length ? quantity + mark[0] + at : quantity + at + mark[0];
}

/** The metric's class, station or resource, or its class and station, spelled as the model does. */
function subjectsOf({ quantity, subject, station }: Metric, network: NetworkSpec, path: StudyPath): string[] {
  const refuse = (message: string): never => {
    throw new InputError(message, path);
  };
  const stations = network.stations.map(({ name }) => name);
  const classes = network.classes ?? [];
  const resources = Object.keys(network.resources ?? {});
  const kind = resources.length > 0 ? 'station, class or resource' : 'station or class';
  const find = nameFinder(kind, [...stations, ...classes.map(({ name }) => name), ...resources]);
  const names = [subject, station].flatMap((typed) => (typed === undefined ? [] : find(typed.trim(), path)));

  const ofClass = classes.find(({ name }) => names.includes(name));
  const atStation = names.find((name) => stations.includes(name));
  const resource = names.find((name) => resources.includes(name));
  if (names.length === 2 && !(ofClass && atStation)) {
    refuse(`With two names, give a class and a station, as in ${quantity}@urgent@triage.`);
  }
  const { of } = QUANTITIES.get(quantity) ?? {};
  if (of === 'nothing' && names.length > 0)
    refuse(`${quantity} belongs to the whole model. Ask for plain ${quantity}.`);
  if (of === 'class' && (atStation ?? resource) !== undefined)
    refuse(`${quantity} belongs to a class or to the whole model. Name no station.`);
  if (of === 'place' && (ofClass || names.length === 0))
    refuse(`Name a station or a pool, as in ${quantity}@${stations[0]}.`);
  if (of === 'place' && network.stations.some(({ name, servers }) => name === atStation && servers === 'infinite'))
    refuse(`${quote(names[0])} has infinite servers. For the mean number busy, ask for utilisation@${atStation}.`);
  if (resource !== undefined && quantity !== 'utilisation' && of !== 'place') {
    refuse(`A resource has only a utilisation. Ask for utilisation@${resource}, or for ${quantity} at a station.`);
  }
  if (atStation !== undefined) {
    const [stationIndex, classIndex] = [stations.indexOf(atStation), ofClass && classes.indexOf(ofClass)];
    const here = networkOf(network).steps.filter((step) => step.station === stationIndex);
    if (!here.some((step) => !ofClass || step.classIndex === classIndex)) {
      const who = ofClass ? ` of class ${quote(ofClass.name)}` : '';
      refuse(`No customer${who} ever reaches ${quote(atStation)}. Route some there, or remove this metric.`);
    }
    if (quantity === 'responseTime') {
      refuse(`responseTime spans a whole cycle. For one station, use cycleTime@${atStation}.`);
    }
    if (quantity === 'onTime') {
      refuse(`onTime spans the whole stay. For one station, use cycleTime.within(4 h)@${atStation} or the like.`);
    }
  }
  if (quantity === 'utilisation' && ofClass) {
    refuse(`Utilisation belongs to a station, and ${quote(ofClass.name)} is a class. Name a station alone.`);
  }
  if (ofClass && atStation === undefined && [...DELAYS, 'onTime'].includes(quantity)) {
    const ways = networkOf(network).steps.flatMap(({ branches }) => branches);
    if (ofClass.becomes && !ways.some(({ to, classIndex }) => to === EXIT && classes[classIndex] === ofClass)) {
      refuse(
        `Everyone of ${quote(ofClass.name)} becomes another class, and is counted in that one. Name it, or add a station: ${quantity}@${ofClass.name}@${stations[0]}.`,
      );
    }
  }
  if (quantity === 'onTime' && !(ofClass ? [ofClass] : classes).some((each) => 'due' in each)) {
    refuse(`onTime needs the time allowed. Give ${ofClass ? quote(ofClass.name) : 'a class'} one, such as due: 4 h.`);
  }
  return ofClass && atStation !== undefined ? [ofClass.name, atStation] : names;
}
