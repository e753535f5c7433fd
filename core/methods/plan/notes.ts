import { targetsOf } from '../../study/study.ts';
import { type Experiment, isOwnEpisode, settingsText } from '../experiment.ts';
import { countText } from '../notices.ts';
import { TOLERATED_BIAS } from '../papers/rounds.ts';
import type { Plan, PlannedPoint } from './answer.ts';
import type { PilotRun } from './trial.ts';

function formulaNotes({ study, metrics }: Experiment, plan: Plan): string[] {
  const stable = plan.points.filter(({ unstable, replications }) => !unstable && replications !== 0);
  const forecast = stable.filter(({ customersForPrecision }) => customersForPrecision !== undefined);
  const notes: string[] = [];
  if (forecast.length < stable.length) {
    notes.push(
      `No planning formula covers ${plan.metric} in this model, so only a run can show the effort that a precision ` +
        'needs. Try a small budget first: half-widths shrink as the square root of the customers.',
    );
  }
  if (forecast.length === 0) return notes;
  if (forecast.some(({ approximate }) => approximate)) {
    notes.push(
      'The variances and biases are approximate: they treat each station as a separate queue in heavy traffic, ' +
        'and may be out by a factor of two or more.',
    );
  }
  if ((targetsOf(study)[0]?.metric ?? metrics[0].name) !== plan.metric) {
    notes.push(`The figures are for the mean, ${plan.metric}. A high quantile usually needs several times as much.`);
  }
  if (study.precision && metrics.length > 1) notes.push('The other metrics may need more effort than this one.');
  return notes;
}

function methodNotes({ study, values }: Experiment, plan: Plan, opening = 0): string[] {
  const { method, precision, target } = study;
  const notes: string[] = [];
  if (method.type === 'auto') {
    if (!Array.isArray(values)) notes.push('The method chooses its own points; these stand for the range.');
    if (target) notes.push('Most of the effort will go near the load that just meets the target.');
    const first = `The first runs take about ${countText(Number(opening.toPrecision(2)))} customers, for the queues to settle.`;
    if (precision && plan.customers === undefined) notes.push(first);
    else if (precision && method.varianceReduction) {
      notes.push(
        `${first} Beyond that the effort shown is that of plain runs. Control variates often cut it several times ` +
          'over, by a factor that only the run can show.',
      );
    }
  }
  if (method.type === 'regenerative' && plan.customers !== undefined) {
    notes.push('The effort does not allow for the least and the most tours that the stopping rule takes.');
  }
  if (method.type === 'equal-precision' && method.variances === 'pilot' && plan.points[0].customers !== undefined) {
    notes.push("The pilot runs' variances will move the allocation.");
  }
  return notes;
}

function limitNotes(experiment: Experiment, plan: Plan): string[] {
  const { precision, budget } = experiment.study;
  const notes: string[] = [];
  const note = (applies: (point: PlannedPoint) => boolean | undefined, text: string): void => {
    const places = plan.points.filter(applies);
    if (places.length > 0) notes.push(`At ${settingsText(experiment, places)} ${text}`);
  };
  note(({ unstable }) => unstable, 'the queues grow without bound, so nothing will be simulated.');
  note(
    ({ bias = 0, halfWidth = Infinity }) => Math.abs(bias) > TOLERATED_BIAS * halfWidth,
    'the start-up bias may be as large as the interval. Use longer runs or a longer warm-up.',
  );
  if (experiment.models.some(({ capacityUnknown }) => capacityUnknown)) {
    notes.push('Set-ups, blocking or batches may move the true capacity. These figures take the nominal load.');
  }
  const needed = plan.points.reduce((total, point) => total + (point.customersForPrecision ?? 0), 0);
  if (precision && needed > experiment.budget) {
    notes.push(`Plain runs would need about ${countText(needed)} customers for the precision: more than the budget.`);
  }
  if (!precision && plan.customers === undefined) {
    notes.push('The run goes on until its time or money is spent.');
  } else if (budget?.seconds !== undefined || budget?.usd !== undefined) {
    notes.push('The limit on time or money may end the run sooner.');
  }
  return notes;
}

/** What the plan's figures rest on, and why any are missing. */
export function planNotes(experiment: Experiment, plan: Plan, trial: PilotRun, opening?: number): string[] {
  const { choose, inputUncertainty, by, precision } = experiment.study;
  if (isOwnEpisode(experiment)) {
    const more =
      'These are the first replications. Their spread will show how many the precision needs: four times as many halve an interval. To cap them, set budget.replications.';
    return precision && !choose ? [more] : [];
  }
  const isTried = trial.customers !== undefined;
  const notes = [
    ...(isTried || choose ? [] : [...formulaNotes(experiment, plan), ...methodNotes(experiment, plan, opening)]),
    isTried && `The effort is from a trial of ${trial.isFinished ? 'the whole study' : "the study's first rounds"}.`,
    choose !== undefined &&
      !trial.isFinished &&
      'Only the search can show how many candidates it needs, so the effort is a guess. To cap it, set a budget.',
    by !== undefined && !isTried && 'The precision applies to every time slot, which may take many times this effort.',
    inputUncertainty === true &&
      'Most of the effort goes on models made from resamples of the data, whatever the precision.',
    ...limitNotes(experiment, plan),
  ];
  return notes.filter((note) => note !== false);
}
