// The rules that choose among a station's copies in one quick look, which the event loop has in line.
import { LEAST_WORK, SHORTEST_QUEUE } from '../codes';
import { List } from './memory';
import { Station } from './records';
import { Source } from './source';

/** Of a linear congruential generator, which makes a run of lots from one word. */
const MULTIPLIER: u32 = 2891336453;

@unmanaged
export class Copies {
  /** First, so that an autoscaler can set it by the record's address. */
  count: i32;
  rule: i32;
  stations: List<Station>;
  words: Source;

  /** A key is the count, then a lot, then the index. */
  @inline
  shortest(): i32 {
    const stations = this.stations;
    let word = this.words.word();
    let least = i64.MAX_VALUE;
    for (let index = this.count - 1; index >= 0; index--) {
      least = min(least, ((<i64>stations.at(index).count) << 38) | ((<i64>(word >> 10)) << 16) | index);
      word = word * MULTIPLIER + 1;
    }
    return <i32>least & 0xffff;
  }

  /** Where no time is constant only empty copies can tie, and their keys are lots, which are less than any work. */
  @inline
  private lightest(): i32 {
    const stations = this.stations;
    let word = this.words.word();
    let least = i64.MAX_VALUE;
    for (let index = this.count - 1; index >= 0; index--) {
      const copy = stations.at(index);
      const work = reinterpret<i64>(copy.workTaken - copy.busy.integral);
      least = min(least, (select(work, (<i64>word) << 16, copy.count) & ~0xffff) | index);
      word = word * MULTIPLIER + 1;
    }
    return <i32>least & 0xffff;
  }

  @inline
  private shorterOfTwo(): Station {
    const first = this.words.below(this.count);
    const second = this.words.below(this.count - 1);
    const one = this.stations.at(first);
    const other = this.stations.at(second + <i32>(second >= first));
    return select(other, one, other.count < one.count);
  }

  @inline
  choose(): Station {
    if (this.rule === SHORTEST_QUEUE) return this.stations.at(this.shortest());
    return this.rule === LEAST_WORK ? this.stations.at(this.lightest()) : this.shorterOfTwo();
  }
}
