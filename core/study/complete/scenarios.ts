import { InputError, type StudyPath } from '../../errors.ts';
import { renamed } from '../../models/network/routing.ts';
import { isOwnModel } from '../../models/spec.ts';
import { LIMITS } from '../../schema/limits.ts';
import { name as nameSchema } from '../../schema/parts.ts';
import { nameFinder, quote } from '../../schema/words.ts';
import type { WrittenModel } from '../schema/model.ts';
import type { Changes, WrittenScenarios } from '../schema/scenario.ts';

export interface WrittenScenario {
  name: string;
  model: WrittenModel;
  /** Where in the study the user wrote a place in this scenario's model. */
  placeOf(pathInModel: StudyPath): StudyPath;
}

/** Gives each scenario a whole model: its own, or the base with its changes. */
export function expandScenarios(scenarios: WrittenScenarios, base: WrittenModel): WrittenScenario[] {
  const listed = Array.isArray(scenarios)
    ? scenarios
    : Object.entries(scenarios).map(([name, rest]) => ({ name, ...rest }));
  if (listed.length > LIMITS.scenarios) {
    throw new InputError(`There are ${listed.length} scenarios; the limit is ${LIMITS.scenarios}.`, ['scenarios']);
  }
  return listed.map(({ name, model: inner, ...outer }, at) => {
    const path = ['scenarios', Array.isArray(scenarios) ? at : name];
    if (!nameSchema.safeParse(name).success) {
      throw new InputError(`A scenario's name is one line of 1 to ${LIMITS.nameLength} characters.`, path);
    }
    if (listed.findIndex((other) => other.name === name) < at) {
      throw new InputError(`Two scenarios are named ${quote(name)}. Rename one.`, path);
    }
    const inModel = inner ? [...path, 'model'] : path;
    const whole = inner && isWhole(inner);
    const model = changed(whole ? inner : changed(base, inner ?? {}, inModel), outer, path);
    const placeOf = (place: StudyPath): StudyPath => {
      const [key, index, ...rest] = place;
      if (whole || !('stations' in model) || typeof index !== 'number') return [...inModel, ...place];
      const named = key === 'stations' ? model.stations : (model.classes ?? []);
      return [...inModel, key, named[index].name, ...rest];
    };
    return { name, model, placeOf };
  });
}

function isWhole(model: WrittenModel | Changes): model is WrittenModel {
  return 'type' in model || Array.isArray(model.stations);
}

function changed(model: WrittenModel, changes: Changes, path: StudyPath): WrittenModel {
  const { stations, classes, parameters, ...rest } = changes;
  const own = isOwnModel(model);
  const misplaced = Object.keys(changes).find((key) => (key === 'parameters' ? !own : !('stations' in model)));
  if (misplaced) {
    const mend = own ? 'Change its parameters' : 'Give the scenario a whole model';
    throw new InputError(`A ${model.type ?? 'network'} model has no ${misplaced}. ${mend} instead.`, [
      ...path,
      misplaced,
    ]);
  }
  if (own) return parameters ? { ...model, parameters: { ...model.parameters, ...parameters } } : model;
  if (model.type === 'pad') return model;
  return {
    ...model,
    ...rest,
    // Resources and routes are by name, and change name by name.
    ...(rest.resources && { resources: { ...model.resources, ...rest.resources } }),
    ...(rest.routes && { routes: { ...model.routes, ...rest.routes } }),
    stations: patched('station', model.stations, stations, [...path, 'stations']),
    classes: patched('class', model.classes ?? [], classes, [...path, 'classes']),
  };
}

function patched<Item extends { name: string }>(
  kind: 'station' | 'class',
  items: Item[],
  patches: Record<string, object> = {},
  path: StudyPath,
): Item[] {
  const find = nameFinder(
    kind,
    items.map((item) => item.name),
  );
  const byItem = renamed(patches, find, path, (patch) => patch);
  return items.map((item) => {
    const result = new Map<string, unknown>(Object.entries(item));
    for (const [key, value] of Object.entries(byItem.get(item.name) ?? {})) {
      // A class's service and routing are themselves by station, and change station by station.
      const byStation = kind === 'class' && (key === 'service' || key === 'next');
      if (value === null) result.delete(key);
      else result.set(key, byStation ? { ...(result.get(key) as object), ...value } : value);
      if (key === 'capacity' && value === null) result.delete('whenFull');
    }
    return Object.fromEntries(result) as Item;
  });
}
