// Arrivals of any shape come on a clock whose speed changes: by a timetable, from day to day, or in bursts.
import { Stream } from '../../assembly/arrivals';
import { clock, enrol, Timer } from '../../assembly/calendar';
import { Hook, hooked } from '../../assembly/hook';
import { create } from '../../assembly/memory';
import { Gauge, network } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { Source } from '../../assembly/source';
import { FIRST } from '../../codes';

/** As a timer, it goes off at each midnight. A stream whose next arrival lies beyond that waits for the new factor. */
@unmanaged
class Busyness extends Timer {
  /** Two gauges with expectation zero: the factor's excess over its mean, and its square's. */
  excessOffset: f64;
  excessLevel: f64;
  squareOffset: f64;
  squareLevel: f64;
  day: f64;
  days: f64;
  factor: f64;
  factors: Source;
  dawns: Hook;
}

@unmanaged
class Pace {
  /** What is left of the gap at midnight; negative if the stream is not waiting for that. */
  left: f64;
  /** None if all days are alike. */
  busyness: Busyness;
  roster: Roster;
  stream: Stream;
}

/** An arrival that falls at the very end of an entry belongs to the next one that has any. */
function follow(pace: Pace, stream: Stream): void {
  const roster = pace.roster;
  const midnight = pace.busyness ? pace.busyness.due : Infinity;
  const factor = pace.busyness ? pace.busyness.factor : 1;
  let left = stream.gap;
  for (let time = clock.now; ; roster.turn()) {
    const rate = roster.value * factor;
    const end = min(roster.end, midnight);
    if (rate > 0 && left < (end * (1 - 1e-12) - time - clock.slack) * rate) {
      stream.gap = time - clock.now + left / rate;
      if (stream.warps.next) return;
      stream.stretch = 1 / rate;
      stream.steadyUntil = end * (1 - 1e-9) - clock.mostSlack;
      return;
    }
    left = max(0.0, left - max(0.0, end - time) * rate);
    time = max(time, end);
    if (roster.end >= midnight) break;
  }
  pace.left = left;
  stream.gap = Infinity;
}

function resume(pace: Pace, _: usize): void {
  if (pace.left < 0 || network.closing) return;
  const stream = pace.stream;
  stream.gap = pace.left;
  pace.left = -1;
  follow(pace, stream);
  stream.reset(clock.now + stream.gap);
}

function beginDay(busyness: Busyness): void {
  // A day after the horizon has no arrivals, and its factor would only blur the controls.
  if (network.closing) {
    busyness.reset(Infinity);
    return;
  }
  const factors = busyness.factors;
  busyness.factor = factors.sample();
  if (factors.control) {
    const excess = busyness.factor - factors.mean;
    Gauge.within(busyness, offsetof<Busyness>('excessOffset')).add(excess - busyness.excessLevel);
    Gauge.within(busyness, offsetof<Busyness>('squareOffset')).add(
      excess * excess - factors.variance - busyness.squareLevel,
    );
  }
  busyness.days += 1;
  busyness.reset(busyness.days * busyness.day);
  busyness.dawns.tell(0);
}

function start(busyness: Busyness, _: usize): void {
  beginDay(busyness);
}

export function addBusyness(factors: Source, day: f64): Busyness {
  const busyness = create<Busyness>();
  enrol(busyness, beginDay.index, 0, FIRST);
  busyness.factors = factors;
  busyness.day = day;
  network.starts = hooked(network.starts, start.index, busyness);
  return busyness;
}

export function busynessGauges(busyness: Busyness): usize {
  return changetype<usize>(busyness) + offsetof<Busyness>('excessOffset');
}

export function addPace(stream: Stream, roster: Roster, busyness: Busyness): void {
  const pace = create<Pace>();
  pace.left = -1;
  pace.busyness = busyness;
  pace.roster = roster;
  pace.stream = stream;
  stream.warps = hooked(stream.warps, follow.index, pace);
  if (busyness) busyness.dawns = hooked(busyness.dawns, resume.index, pace);
}

/** A two-state Markov chain. Lengths are in mean gaps, so that they follow the load. */
@unmanaged
class Bursts {
  share: f64;
  burstSpeed: f64;
  calmSpeed: f64;
  burstLength: f64;
  calmLength: f64;
  /** Of the present state; negative before the first. */
  left: f64;
  /** Exponential, with mean 1. */
  lengths: Source;
  inBurst: bool;
}

function followBursts(bursts: Bursts, stream: Stream): void {
  const unit = stream.gaps.mean;
  if (bursts.left < 0) {
    bursts.inBurst = Math.exp(-bursts.lengths.sample()) >= bursts.share;
    bursts.left = 0;
  }
  let elapsed = 0.0;
  for (let wanted = stream.gap; ; ) {
    const speed = bursts.inBurst ? bursts.burstSpeed : bursts.calmSpeed;
    if (wanted < bursts.left * speed) {
      bursts.left = max(0.0, bursts.left - wanted / speed);
      stream.gap = elapsed + wanted / speed;
      return;
    }
    wanted -= bursts.left * speed;
    elapsed += bursts.left;
    bursts.inBurst = !bursts.inBurst;
    bursts.left = unit * (bursts.inBurst ? bursts.burstLength : bursts.calmLength) * bursts.lengths.sample();
  }
}

export function addBursts(stream: Stream, share: f64, factor: f64, arrivals: f64, lengths: Source): void {
  const bursts = create<Bursts>();
  bursts.share = share;
  bursts.burstSpeed = factor;
  bursts.calmSpeed = max(0.0, (1 - share * factor) / (1 - share));
  bursts.burstLength = arrivals / factor;
  bursts.calmLength = (bursts.burstLength * (1 - share)) / share;
  bursts.left = -1;
  bursts.lengths = lengths;
  stream.warps = hooked(stream.warps, followBursts.index, bursts);
}
