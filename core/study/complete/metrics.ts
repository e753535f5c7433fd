import { InputError, type StudyPath } from '../../errors.ts';
import { NETWORK_QUANTITIES, parseMetric } from '../../models/metric.ts';
import { topologyOf } from '../../models/network/topology.ts';
import type { ModelSpec, NetworkSpec } from '../../models/spec.ts';
import { listOf, matchWord, nameFinder, quote } from '../../schema/words.ts';
import { unknownWord } from '../spelling/faults.ts';

const DELAYS = ['cycleTime', 'wait', 'responseTime'];
const PAD_QUANTITIES = ['cycleTime', 'wait', 'inSystem', 'throughput', 'utilisation'];

/** Checks that the model has this metric, and spells it as the result will. */
export function completeMetric(typed: string, model: ModelSpec, closed: boolean, path: StudyPath): string {
  const refuse = (message: string): never => {
    throw new InputError(message, path);
  };
  const text = typed.replace(/\s*@\s*/, '@').replace(/\s*\.\s*p(\d+(?:\.\d+)?)(?=@|$)/i, '.p$1');
  const { quantity: typedQuantity, quantile, subject: typedSubject } = parseMetric(text);
  if (quantile !== undefined && !(quantile >= 0.01 && quantile < 1)) {
    refuse(`${quote(typed)} asks for a percentile that is not from 1 to under 100. Use one such as .p95 or .p99.9.`);
  }
  if (model.type === 'module' || model.type === 'command') return text;

  const quantities = model.type === 'pad' ? PAD_QUANTITIES : NETWORK_QUANTITIES;
  if (typedQuantity.includes('.')) {
    refuse(`Unknown metric ${quote(typed)}. A metric alone is its mean; write a percentile as in cycleTime.p95.`);
  }
  const quantity = matchWord(typedQuantity, quantities);
  if (quantity === undefined) throw unknownWord('metric', typedQuantity, quantities, path);
  if (quantile !== undefined && !DELAYS.includes(quantity)) {
    refuse(`Only ${listOf(DELAYS, 'and')} have quantiles. Ask for plain ${quantity}.`);
  }
  if (quantity === 'responseTime' && !closed) refuse('Only a closed network has a responseTime. Use cycleTime.');
  const respelled = quantity + text.slice(typedQuantity.length);
  if (typedSubject === undefined) return respelled;
  if (model.type === 'pad') return refuse(`The pad model has no classes or stations. Ask for plain ${quantity}.`);
  const subject = subjectOf(typedSubject, quantity, model, path);
  return respelled.replace(`@${typedSubject}`, () => `@${subject}`);
}

function subjectOf(typed: string, quantity: string, network: NetworkSpec, path: StudyPath): string {
  const { stations, classes = [] } = network;
  const names = [...stations, ...classes].map(({ name }) => name);
  const subject = nameFinder('station or class', names)(typed, path);
  const index = names.indexOf(subject);
  const isStation = index < stations.length;
  if (isStation && !topologyOf(network).steps.some(({ station }) => station === index)) {
    throw new InputError(`No customer ever reaches ${quote(subject)}. Route some there, or remove this metric.`, path);
  }
  if (quantity === 'responseTime' && isStation) {
    throw new InputError(`responseTime spans a whole cycle. For one station, use cycleTime@${subject}.`, path);
  }
  if (quantity === 'utilisation' && !isStation) {
    throw new InputError(`Utilisation belongs to a station, and ${quote(subject)} is a class. Name a station.`, path);
  }
  return subject;
}
