// Under a horizon: outside a station's hours, only the time that its servers work counts as available.

import { FIRST } from '../codes';
import { clock, enrol, Timer } from './calendar';
import { hooked } from './hook';
import { episodeLength } from './measure';
import { allocate, create } from './memory';
import { network, Station } from './records';
import { Roster } from './roster';

/** As a timer, it goes off at the last closing, if there is one. */
@unmanaged
class Hours extends Timer {
  closing: f64;
  servers: f64;
  /** The idle time so far, when it was last looked at. */
  idle: f64;
  station: Station;
  isClosed: bool;
  nextHours: Hours;
}

/** The hours of the stations that have no timetable: while anyone can come, or is still inside. */
@unmanaged
class Opening {
  roster: Roster;
  first: Hours;
  isClosed: bool;
}

/** Books the idle time since the last call as time away, if it was outside the hours. */
function account(hours: Hours, _: usize): void {
  const station = hours.station;
  const idle = station.idleTime(hours.servers);
  if (hours.isClosed) station.down.offset += idle - hours.idle;
  else hours.idle = idle;
}

function setClosed(hours: Hours, isClosed: bool): void {
  account(hours, 0);
  hours.isClosed = isClosed;
}

function closeForGood(hours: Hours): void {
  hours.reset(Infinity);
  setClosed(hours, true);
}

function awaitClosing(hours: Hours, _: usize): void {
  hours.reset(hours.closing);
}

function review(opening: Opening, _: usize): void {
  const isClosed = network.alive === 0 && opening.roster.value === 0;
  if (isClosed === opening.isClosed) return;
  opening.isClosed = isClosed;
  for (let hours = opening.first; hours; hours = hours.nextHours) setClosed(hours, isClosed);
}

/** The roster is 0 while nobody can come. */
export function addOpening(roster: Roster): Opening {
  const opening = create<Opening>();
  opening.roster = roster;
  network.starts = roster.follow(network.starts, review.index, opening);
  network.begins = hooked(network.begins, review.index, opening);
  network.retires = hooked(network.retires, review.index, opening);
  return opening;
}

/** They follow the opening if one is given, and otherwise end at `closing`. */
export function addHours(station: Station, servers: f64, opening: Opening, closing: f64): void {
  const hours = create<Hours>();
  hours.station = station;
  hours.servers = servers;
  hours.closing = closing;
  network.samples = hooked(network.samples, account.index, hours);
  if (opening) {
    hours.nextHours = opening.first;
    opening.first = hours;
    return;
  }
  enrol(hours, closeForGood.index, 0, FIRST);
  network.starts = hooked(network.starts, awaitClosing.index, hours);
}

/** A total and a count, and then the time from which overtime runs and that of the latest departure. */
function noteDeparture(cells: usize, _: usize): void {
  store<f64>(cells, clock.now, 24);
}

function countOvertime(cells: usize, _: usize): void {
  const overtime = load<f64>(cells, 24) - min(load<f64>(cells, 16), episodeLength());
  store<f64>(cells, overtime > clock.slack ? overtime : 0);
  store<f64>(cells, 1, 8);
}

/** Returns its total and count. */
export function addOvertime(from: f64): usize {
  const cells = allocate(32);
  store<f64>(cells, from, 16);
  network.retires = hooked(network.retires, noteDeparture.index, cells);
  network.finishes = hooked(network.finishes, countOvertime.index, cells);
  return cells;
}
