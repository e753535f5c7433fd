// Arrivals of any shape come on a clock whose speed changes: by a timetable, or in bursts.
import { Stream } from '../../assembly/arrivals';
import { clock } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create } from '../../assembly/memory';
import { Roster } from '../../assembly/roster';
import { Source } from '../../assembly/source';

/** An arrival that falls at the very end of an entry belongs to the next one that has any. */
function followTimetable(roster: Roster, stream: Stream): void {
  let left = stream.gap;
  for (let time = clock.now; ; roster.turn()) {
    const rate = roster.value;
    if (rate > 0 && left < (roster.end * (1 - 1e-12) - time - clock.slack) * rate) {
      stream.gap = time - clock.now + left / rate;
      if (stream.warps.next) return;
      stream.stretch = 1 / rate;
      stream.steadyUntil = roster.end * (1 - 1e-9) - clock.mostSlack;
      return;
    }
    if (roster.end === Infinity) break;
    left = max(0.0, left - (roster.end - time) * rate);
    time = max(time, roster.end);
  }
  stream.gap = Infinity;
}

export function addRateTimetable(stream: Stream, roster: Roster): void {
  stream.warps = hooked(stream.warps, followTimetable.index, roster);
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
