import { network } from './state';

/** `coefficient * (value + level * now)`, each read from its address. */
@unmanaged
export class Term {
  coefficient: f64;
  value: usize;
  level: usize;
  nextTerm: Term;
}

/** A sum of counters: the numerator or the denominator of a metric, since the replication began. */
@unmanaged
export class Measure {
  terms: Term;
  nextMeasure: Measure;
  /** Its value when it was last taken. */
  marked: f64;

  @inline
  value(): f64 {
    let sum = 0.0;
    for (let term = this.terms; term; term = term.nextTerm) {
      sum += term.coefficient * (load<f64>(term.value) + load<f64>(term.level) * network.now);
    }
    return sum;
  }

  /** What it has gained since the last call. */
  @inline
  take(): f64 {
    const before = this.marked;
    this.marked = this.value();
    return this.marked - before;
  }
}
