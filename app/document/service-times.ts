// Which times in a study really govern the service at a station. A class's or a step's own replaces the station's.
import { CLASSES, type Data, itemsOf, keysAt, namesIn, type Path, STATIONS, textAt, valueAt } from './data.ts';
import { isNamed, stationOf } from './routing.ts';

export interface ServiceTime {
  path: Path;
  /** Whose it is, unless it is the station's own. */
  whose?: string;
}

/** The station's own comes first, and is left out if every visit brings another. */
export function serviceTimesAt(data: Data, station: number): ServiceTime[] {
  const name = namesIn(data, STATIONS)[station];
  const own: ServiceTime = { path: [...STATIONS, station, 'service'] };
  const visits = namesIn(data, CLASSES).flatMap((whose, at): ServiceTime[] => {
    const key = keysAt(data, [...CLASSES, at, 'service']).find((one) => isNamed(one, name));
    const usual = key === undefined ? own : { path: [...CLASSES, at, 'service', key], whose };
    const shared = textAt(data, [...CLASSES, at, 'route']);
    const route = shared ? ['model', 'routes', shared] : [...CLASSES, at, 'route'];
    if (!valueAt(data, route)) return [usual];
    return itemsOf(valueAt(data, route)).flatMap((step, place) => {
      if (!isNamed(stationOf(step), name)) return [];
      const path = [...route, place, 'service'];
      return valueAt(data, path) ? { path, whose: `${shared ?? whose}, step ${place + 1}` } : usual;
    });
  });
  const others = [...new Map(visits.filter((time) => time !== own).map((time) => [String(time.path), time])).values()];
  const pools = itemsOf(valueAt(data, [...STATIONS, station, 'servedBy']));
  const isReplaced = pools.length > 0 && pools.every((pool) => valueAt(pool, ['service']));
  return !isReplaced && (visits.length === 0 || visits.includes(own)) ? [own, ...others] : others;
}
