// Every place where a study, as it was written, declares or uses a name. An editor renames and removes by these.
import type { Named, References } from '../models/network/features/feature.ts';
import { ROWS } from '../models/network/features/table.ts';
import { isMap } from '../schema/parts.ts';
import { fold, foldName } from '../schema/words.ts';

export type { Named };

type Path = (string | number)[];

export interface Reference {
  kind: Named;
  /** As it was declared. */
  name: string;
  /** From the top of the study, with keys as they were written. */
  path: Path;
  /** The name is in the path's last key, not in its value. */
  isKey: boolean;
  /** Where the name stands in that text. It is all of it, except in a metric or a parameter. */
  span: [from: number, to: number];
  declares: boolean;
  /** For a step: the path of its route, since each route has names of its own. */
  route?: Path;
}

interface Place {
  value: unknown;
  path: Path;
  isKey?: true;
}

type Scope = 'model' | 'station' | 'class' | 'step';

const CORE: Partial<Record<Scope, References>> = {
  station: { next: 'station', 'next.#': 'station' },
  class: { 'service.#': 'station', 'next.#': 'station', 'next.*': 'station', 'next.*.#': 'station' },
  step: { '': 'station', station: 'station' },
};

const itemsOf = (place: Place): Place[] =>
  Array.isArray(place.value) ? place.value.map((value, at) => ({ value, path: [...place.path, at] })) : [place];

/** The places that a dotted path leads to, through any lists on the way. */
function follow(from: Place, dotted: string): Place[] {
  let places = [from];
  for (const word of dotted.split('.').filter(Boolean)) {
    places = places.flatMap(itemsOf).flatMap(({ value: map, path }): Place[] => {
      // A distribution may stand where a map by name can.
      if (!isMap(map) || ('*#'.includes(word) && Object.keys(map).some((key) => fold(key) === 'dist'))) return [];
      const keys = Object.keys(map).filter((key) => '*#'.includes(word) || fold(key) === fold(word));
      return keys.map((key) => ({
        path: [...path, key],
        ...(word === '#' ? { value: key, isKey: true } : { value: map[key] }),
      }));
    });
  }
  return places;
}

const textsAt = (from: Place, dotted: string): Place[] =>
  follow(from, dotted)
    .flatMap(itemsOf)
    .filter(({ value }) => typeof value === 'string' || typeof value === 'number');

/** Takes a study as plain data, valid or not, such as parsed YAML. Names that nothing declares are left out. */
export function referencesIn(study: unknown): Reference[] {
  const top: Place = { value: study, path: [] };
  const found: Reference[] = [];
  const declared: Reference[] = [];
  const whole = ({ value }: Place): [number, number] => [0, String(value).length];

  function declare(kind: Named, places: Place[], route?: Path): void {
    for (const place of places) {
      const { value, path, isKey = false } = place;
      declared.push({
        kind,
        name: String(value),
        path,
        isKey,
        span: whole(place),
        declares: true,
        ...(route && { route }),
      });
    }
  }
  function lookUp(kinds: Named[], text: string, route?: Path): Reference | undefined {
    const known = kinds.flatMap((kind) =>
      declared.filter((one) => one.kind === kind && (!one.route || one.route === route)),
    );
    return known.find(({ name }) => name === text) ?? known.find(({ name }) => foldName(name) === foldName(text));
  }
  function refer(kinds: Named[], place: Place, route?: Path, span = whole(place)): boolean {
    const meant = lookUp(kinds, String(place.value).slice(...span), route);
    if (meant) found.push({ ...meant, path: place.path, isKey: !!place.isKey, span, declares: false });
    return !!meant;
  }
  function referWithin(scope: Scope, owner: Place, route?: Path): void {
    const patterns = [CORE, ...ROWS.map(({ references }) => references)].flatMap((row) =>
      Object.entries(row?.[scope] ?? {}),
    );
    for (const [dotted, kinds] of patterns)
      for (const place of textsAt(owner, dotted)) refer([kinds].flat(), place, route);
  }
  /** The longest name that starts here and ends before one of these marks. Returns its end. */
  function referInText(kinds: Named[], place: Place, from: number, marks: string): number {
    const text = String(place.value);
    for (let to = text.length; to > from; to--)
      if ((to === text.length || marks.includes(text[to])) && refer(kinds, place, undefined, [from, to])) return to;
    return from;
  }

  const scenarios = follow(top, 'scenarios').flatMap((place) =>
    Array.isArray(place.value) ? itemsOf(place) : follow(place, '*'),
  );
  const models = [...follow(top, 'model'), ...scenarios.flatMap((one) => [one, ...follow(one, 'model')])];
  const membersOf = (key: string): Place[] =>
    models
      .flatMap((model) => follow(model, key))
      .flatMap((place) => (Array.isArray(place.value) ? itemsOf(place) : follow(place, '*')));
  const [stations, classes] = [membersOf('stations'), membersOf('classes')];
  const routes = [
    ...models.flatMap((model) => follow(model, 'routes.*')),
    ...classes.flatMap((one) => follow(one, 'route')),
  ].filter(({ value }) => Array.isArray(value));

  for (const station of stations) declare('station', textsAt(station, 'name'));
  for (const one of classes) declare('class', textsAt(one, 'name'));
  for (const model of models) {
    declare('pool', textsAt(model, 'resources.#'));
    declare('route', textsAt(model, 'routes.#'));
  }
  for (const route of routes) declare('step', textsAt(route, 'name'), route.path);

  for (const model of models) {
    referWithin('model', model);
    // A scenario's changes are by name.
    for (const [key, kind] of [
      ['stations', 'station'],
      ['classes', 'class'],
    ] as const) {
      for (const changes of follow(model, key).filter(({ value }) => isMap(value)))
        for (const place of textsAt(changes, '#')) refer([kind], place);
    }
  }
  for (const station of stations) referWithin('station', station);
  for (const route of routes) for (const step of itemsOf(route)) referWithin('step', step, route.path);
  for (const one of classes) {
    const [own] = follow(one, 'route');
    const isShared = own && !Array.isArray(own.value) && refer(['route'], own);
    const path = isShared ? lookUp(['route'], String(own.value))?.path : own?.path;
    referWithin('class', one, routes.find((route) => String(route.path) === String(path))?.path);
  }

  const subjects: Named[] = ['station', 'class', 'pool'];
  for (const metric of ['metrics', 'target.metric', 'minimise', 'maximise'].flatMap((key) => textsAt(top, key))) {
    const text = String(metric.value);
    for (let at = text.indexOf('@'); at >= 0; ) at = text.indexOf('@', referInText(subjects, metric, at + 1, '@.,;'));
  }
  for (const parameter of ['vary.#', 'together', 'choose.#', 'explore.#'].flatMap((key) => textsAt(top, key))) {
    const end = referInText(subjects, parameter, 0, '.');
    const text = String(parameter.value);
    const byName = /^\.?(service|next|becomes|stock|routes|travel)\./i.exec(text.slice(end));
    if (byName)
      referInText(
        end === 0 && /routes/i.test(byName[1]) ? ['route'] : ['station'],
        parameter,
        end + byName[0].length,
        '.',
      );
  }
  return [...declared, ...found];
}
