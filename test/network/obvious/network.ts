// A slow and obvious simulator of the whole model language, to check the engine against. After every event it looks
// everywhere for something to do, and it keeps a record of every visit. It takes a model as written, in bare numbers.
import { autoscale } from './autoscale.ts';
import { Station } from './station.ts';
import { Clock, Dice, least, listOf, meanOf, remove, sum, valueAt } from './world.ts';

export class Network {
  clock = new Clock();
  /** Everyone who has left, and every visit that has ended. */
  left = [];
  visits = [];
  turns = {};
  /** Numbers things in the order in which they happen. */
  count = 0;
  routes = new Map();
  /** By station, those who are there or at its door. */
  here = {};
  busyness = 1;
  /** Where the calendars stand at the start, by station. */
  phases = {};

  /** With `arrivals`, a list of [time, class], those come in place of the model's own. */
  constructor(model, seed, arrivals) {
    this.model = model;
    this.dice = new Dice(seed, () => this.clock.now % (model.period ?? Infinity));
    this.classes = model.classes ?? [{ name: '' }];
    this.stations = Object.fromEntries(
      model.stations.map((spec) => [
        spec.name,
        Array.from(
          { length: spec.copies ? (spec.autoscale?.max ?? spec.copies) : 1 },
          (_, copy) => new Station(spec, this, copy),
        ),
      ]),
    );
    this.all = Object.values(this.stations).flat();
    for (const spec of model.stations) if (spec.autoscale) autoscale(this, spec);
    this.resources = {};
    for (const [name, given] of Object.entries(model.resources ?? {})) {
      const { units = given, order, shrinkage } = given;
      const resource = { order, used: 0, busyTime: 0, availableTime: 0 };
      this.resources[name] = resource;
      this.staff(units, shrinkage, (count) => {
        resource.units = count;
      });
    }
    /** Those who wait to seize, the earliest first. */
    this.claims = [];
    for (const each of this.classes) {
      for (let count = 0; count < (each.population ?? 0); count++) this.arrive(each);
      for (const [place, count] of Object.entries(each.stock ?? {})) {
        const route = this.routeOf(each);
        const step = route
          ? (route.find(({ name }) => name === place) ?? route.find(({ station }) => station === place))
          : this.stepAt(each, place);
        for (let made = 0; made < count; made++) this.arrive(each, step);
      }
    }
    if (arrivals) this.replay(arrivals, 0);
    else this.openSources();
  }

  classNamed = (name) => this.classes.find((each) => each.name === name);
  specOf = (name) => this.stations[name][0].spec;

  /** Tells `set` how many are on duty, now and at each change. */
  staff(timetable, shrinkage, set) {
    let [planned, away] = [0, []];
    const tell = () => set(planned - away.slice(0, planned).filter(Boolean).length);
    const draw = () => {
      away = Array.from({ length: 20 }, () => this.dice.uniform() < shrinkage.share);
      this.clock.after(shrinkage.every, draw);
      tell();
    };
    this.clock.follow(timetable, this.model.period, (count) => {
      planned = count;
      tell();
    });
    if (shrinkage) draw();
  }

  book(timetable, { appointments, noShow = 0, lateness }, classOf) {
    const isOpen = valueAt(timetable, this.dice.moment()) > 0;
    if (isOpen && this.dice.uniform() >= noShow)
      this.clock.after(this.dice.time(lateness), () => this.arrive(classOf()));
    this.clock.after(appointments, () => this.book(timetable, { appointments, noShow, lateness }, classOf));
  }

  replay(arrivals, at) {
    if (at === arrivals.length) return;
    this.clock.after(arrivals[at][0] - this.clock.now, () => {
      this.arrive(this.classNamed(arrivals[at][1]));
      this.replay(arrivals, at + 1);
    });
  }

  openSources() {
    const { arrivalRate, arrivals, busyness, period } = this.model;
    const dawn = () => {
      this.busyness = this.dice.time(busyness);
      this.clock.after(period, dawn);
    };
    if (busyness) dawn();
    const shares = Object.fromEntries(
      this.classes.filter(({ share }) => share).map(({ name, share }) => [name, share]),
    );
    if (arrivalRate)
      this.source(arrivalRate, arrivals, () => this.classNamed(this.dice.byChance(shares)) ?? this.classes[0]);
    for (const each of this.classes)
      if (each.arrivalRate) this.source(each.arrivalRate, each.arrivals ?? arrivals, () => each);
  }

  /** Gaps of mean 1 pass on a clock that runs at the rate. */
  source(timetable, shape = {}, classOf) {
    if (shape.appointments) return this.book(timetable, shape, classOf);
    const { batch = 1, bursts } = shape;
    const pace = { factor: 1 };
    this.clock.follow(timetable, this.model.period, (rate) => {
      pace.rate = rate;
    });
    const spell = (inBurst) => {
      const { share, factor, customers } = bursts;
      pace.factor = inBurst ? factor : (1 - share * factor) / (1 - share);
      const mean = (customers / factor) * (inBurst ? 1 : (1 - share) / share);
      this.clock.after(
        this.dice.time({ dist: 'exponential', mean }),
        () => spell(!inBurst),
        () => pace.rate * this.busyness,
      );
    };
    if (bursts) spell(this.dice.uniform() < bursts.share);
    const gaps =
      shape === 'deterministic' || shape.dist === 'deterministic'
        ? 1
        : shape.dist === 'uniform'
          ? shape
          : { dist: 'exponential', mean: 1 };
    const next = (part) => {
      const come = () => {
        for (let count = 0; count < batch; count++) this.arrive(classOf());
        next(1);
      };
      this.clock.after(
        (part * batch * this.dice.time(gaps)) / meanOf(gaps),
        come,
        () => pace.rate * pace.factor * this.busyness,
      );
    };
    next(gaps.dist === 'exponential' ? 1 : this.dice.uniform());
  }

  routeOf(of) {
    if (!of.route || this.routes.has(of)) return this.routes.get(of);
    const written = typeof of.route === 'string' ? this.model.routes[of.route] : of.route;
    const route = written.map((step, position) => {
      const own = typeof step === 'string' ? { station: step } : step;
      return { ...this.stepAt(of, own.station), position, onRoute: true, ...own };
    });
    return this.routes.set(of, route).get(of);
  }

  stepAt(of, station) {
    const { service, freeAfter } = this.specOf(station);
    return { station, freeAfter, service: of.service?.[station] ?? service };
  }

  /** The first step of the route from this position on that the customer does not skip. */
  sampledStep(of, position) {
    return this.routeOf(of)
      .slice(position)
      .find(({ chance = 1 }) => this.dice.uniform() < chance);
  }

  travelTime(from, to) {
    const { travel } = this.model;
    return typeof travel === 'object' && !travel.dist ? travel[from.place ?? from.name]?.[to.place ?? to.name] : travel;
  }

  /** Mean service and travel from this step to the exit. Off a route, the way must be certain. */
  workLeft({ step, customer }) {
    const of = customer.class;
    const from = (here) => {
      const later = here.onRoute ? this.routeOf(of).slice(here.position + 1) : listOf(this.stepAfter(here, of, false));
      let [work, unreached] = [meanOf(here.service), 1];
      for (const next of later) {
        const travel = meanOf(this.travelTime(this.specOf(here.station), this.specOf(next.station)));
        if (unreached > 0) work += unreached * (next.chance ?? 1) * (travel + from(next));
        unreached *= 1 - (next.chance ?? 1);
      }
      return work;
    };
    return from(step);
  }

  /** One who has left its route is back on it at the next step at this station. */
  stepFrom({ position = 0 }, of, station) {
    return (
      this.routeOf(of)
        ?.slice(position)
        .find((step) => step.station === station) ?? { ...this.stepAt(of, station), position }
    );
  }

  /** The request makes another attempt, or has failed for good. */
  fail(customer) {
    const { of, born, number, retries } = customer.attempt;
    const { times = 0, after = 0, factor = 1, jitter, budget } = retries ?? {};
    if (number > times || (budget && this.tokens < 1 - 1e-9)) return this.end(customer, true);
    this.tokens--;
    const pause = after * factor ** (number - 1) * (jitter ? this.dice.uniform() : 1);
    this.clock.after(pause, () => this.arrive(of, undefined, born, number + 1));
  }

  end(customer, lost) {
    this.left.push({ ...customer, end: this.clock.now, lost });
    if (customer.class.population !== undefined) this.arrive(customer.class);
  }

  timeOut(customer) {
    const { attempt } = customer;
    if (!attempt.over) this.fail(customer);
    attempt.over = attempt.isLate = true;
    for (const member of attempt.cancel ? attempt.members : []) {
      const { visit, trip } = member;
      const isOpen = visit && visit.end === undefined;
      if (isOpen && (!visit.station?.present.includes(visit) || visit.station.queue.includes(visit)))
        visit.giveUp('cancelled');
      else if (attempt.cancel === 'waiting') continue;
      else if (isOpen) visit.station.abort(visit);
      else if (this.clock.timers.includes(trip)) {
        this.clock.cancel(trip);
        this.exit(member, true);
      }
    }
  }

  arrive(of, step, born = this.clock.now, number = 1) {
    const { now } = this.clock;
    const { timeout, cancel, retries } = of.population === undefined ? { ...this.model, ...of } : {};
    const attempt = { of, born, number, cancel, retries };
    const customer = { class: of, born, due: born + (of.due ?? Infinity), wait: 0, holds: [], servers: {}, attempt };
    attempt.members = [customer];
    if (timeout) this.clock.after(timeout, () => this.timeOut(customer));
    if (retries?.budget && number === 1)
      this.tokens = Math.min((this.tokens ?? Infinity) + retries.budget, 1 + 100 * retries.budget);
    if (step) this.here[step.station] = (this.here[step.station] ?? 0) + 1;
    if (step) this.enter({ customer, class: of, step, arrival: now, isStock: true }, this.copyFor(step));
    else
      this.send(
        customer,
        of.route ? this.sampledStep(of, 0) : this.stepAt(of, of.entry ?? this.model.stations[0].name),
      );
  }

  /** One of several queues, by a rule. `owner` keeps the turn. */
  choose(rule = 'random', options, owner, stationsOf) {
    const count = (option) => sum(stationsOf(option).map(({ present }) => present.length));
    const lowest = (among, measure) => {
      const floor = Math.min(...among.map(measure));
      return this.dice.anyOf(among.filter((option) => measure(option) <= floor + 1e-12));
    };
    if (rule === 'random') return this.dice.anyOf(options);
    if (rule === 'shortest-queue') return lowest(options, count);
    if (rule === 'least-work') return lowest(options, (option) => sum(stationsOf(option).map(({ work }) => work)));
    if (rule === 'first-free') {
      return options.find((option) => stationsOf(option).some(({ hasFreeServer }) => hasFreeServer)) ?? options[0];
    }
    if (rule === 'two-choices') {
      const first = this.dice.anyOf(options);
      return lowest([first, this.dice.anyOf(options.filter((option) => option !== first))], count);
    }
    const turn = this.turns[owner] < options.length ? this.turns[owner] : 0;
    this.turns[owner] = (turn + 1) % options.length;
    return options[turn];
  }

  /** A station's name, or nothing for the exit. */
  follow(next, spec, owner) {
    if (typeof next === 'string') return next;
    return Array.isArray(next)
      ? this.choose(spec.pick, next, `${owner} ${spec.name}`, (name) => this.stations[name])
      : this.dice.byChance(next);
  }

  stepAfter(step, of, changedClass) {
    if (of.route && changedClass)
      return this.sampledStep(of, 1 + this.routeOf(of).findIndex(({ station }) => station === step.station));
    if (step.rework && this.dice.uniform() < step.rework.chance)
      return this.routeOf(of).find(({ name }) => name === step.rework.to);
    if (step.onRoute && !changedClass) return this.sampledStep(of, step.position + 1);
    const spec = this.specOf(step.station);
    const following = this.model.stations[this.model.stations.indexOf(spec) + 1]?.name ?? {};
    const name = this.follow(of.next?.[spec.name] ?? spec.next ?? following, spec, 'next');
    return name && this.stepFrom(step, of, name);
  }

  /** The customer has been served, and goes on if there is room. */
  finish(visit) {
    const { customer, step } = visit;
    const { spec } = visit.station;
    const before = customer.class;
    customer.class = this.classNamed(this.dice.byChance(before.becomes?.[spec.name] ?? {})) ?? before;
    const of = customer.class;
    customer.due = customer.born + (of.due ?? Infinity);
    if (spec.fork && !of.route && !of.next?.[spec.name]) return this.fork(visit);
    const next = this.stepAfter(step, of, of !== before);
    const ahead = next && this.specOf(next.station);
    const isDirect = ahead && this.travelTime(spec, ahead) === undefined && !(ahead.join && customer.family);
    const target = isDirect && ahead.whenFull === 'block' ? this.copyFor(next) : undefined;
    const go = () => {
      this.close(visit, 'served');
      this.send(customer, next, spec, target);
    };
    if (target?.full && target !== visit.station) Object.assign(visit, { go, target }).target.blocked.push(go);
    else go();
  }

  close(visit, outcome) {
    const { customer, station } = visit;
    this.clock.cancel(visit.patience);
    this.here[station.spec.name]--;
    if (outcome === 'served') station.leave(visit);
    if (outcome === 'served') for (const name of listOf(station.spec.release)) this.release(customer, name);
    customer.wait += visit.wait;
    this.visits.push(Object.assign(visit, { end: this.clock.now, outcome }));
  }

  release(customer, name) {
    if (!customer.holds.includes(name)) return;
    remove(customer.holds, name);
    this.resources[name].used--;
  }

  fork(visit) {
    const { customer, station } = visit;
    this.close(visit, 'served');
    const family = { parent: customer, size: station.spec.fork.length, come: [], gone: 0 };
    for (const name of station.spec.fork) {
      const part = { ...customer, family, wait: 0, holds: [], servers: {} };
      customer.attempt.members.push(part);
      this.send(part, this.stepAt(customer.class, name), station.spec);
    }
  }

  /** Gives the whole customer, once enough parts have come. */
  join(part, needed) {
    const { family } = part;
    for (const name of [...part.holds]) {
      if (family.over || family.parent.holds.includes(name)) this.release(part, name);
      else family.parent.holds.push(name);
    }
    part.joined = this.clock.now;
    if (family.over) return undefined;
    family.come.push(part);
    if (family.come.length < (needed === 'all' ? family.size : needed)) return undefined;
    family.over = true;
    family.parent.wait +=
      sum(family.come.map(({ wait, joined }) => wait + this.clock.now - joined)) / family.come.length;
    return family.parent;
  }

  lose(visit, outcome) {
    const { customer, station } = visit;
    this.close(visit, outcome);
    for (const name of listOf(station.spec.seize)) this.release(customer, name);
    const name = this.follow((outcome !== 'cancelled' && station.spec.whenLost) || {}, station.spec, 'lost');
    if (name) this.send(customer, this.stepFrom(visit.step, customer.class, name), station.spec);
    else this.exit(customer, true);
  }

  exit(customer, lost) {
    for (const name of [...customer.holds]) this.release(customer, name);
    const { family } = customer;
    if (family) {
      const { join } = this.model.stations.find((spec) => spec.join);
      if (family.over || family.size - ++family.gone >= (join === 'all' ? family.size : join)) return;
      family.over = true;
      return this.exit(family.parent, true);
    }
    if (customer.attempt.over) return;
    customer.attempt.over = true;
    if (lost) this.fail(customer);
    else this.end(customer, false);
  }

  copyFor(step) {
    const copies = this.stations[step.station].filter(({ isRemoved }) => !isRemoved);
    return copies.length === 1
      ? copies[0]
      : this.choose(copies[0].spec.balance, copies, `copies ${step.station}`, (copy) => [copy]);
  }

  /** Travel, then a join, then resources, and then the queue. */
  send(traveller, step, from, target) {
    if (!step) return this.exit(traveller, false);
    const spec = this.specOf(step.station);
    const time = from && this.travelTime(from, spec);
    const reach = () => {
      const customer = spec.join && traveller.family ? this.join(traveller, spec.join) : traveller;
      if (!customer) return;
      const visit = {
        customer,
        class: customer.class,
        step: customer.class === traveller.class ? step : this.stepAt(customer.class, step.station),
        arrival: this.clock.now,
        wait: 0,
        isInside: from !== undefined,
      };
      const others = this.here[spec.name] ?? 0;
      this.here[spec.name] = others + 1;
      customer.visit = visit;
      if (customer.attempt.isLate && customer.attempt.cancel)
        return this.lose(Object.assign(visit, { station: this.stations[spec.name][0] }), 'cancelled');
      const isStarting = customer.class.population !== undefined && spec === this.model.stations[0];
      if (spec.baulk && !isStarting && this.dice.uniform() < valueAt({ 0: 0, ...spec.baulk }, others))
        return this.lose(Object.assign(visit, { station: this.stations[spec.name][0] }), 'baulked');
      // Where there is no queue, each customer holds what the station uses.
      const queues = spec.servers !== 'infinite' && spec.discipline !== 'ps';
      const needs = [...listOf(spec.seize), ...listOf(queues ? [] : spec.uses)].filter(
        (name) => !customer.holds.includes(name),
      );
      const takeNext = () => {
        const name = needs.shift();
        if (name === undefined) return this.enter(visit, target ?? this.copyFor(step));
        const grant = () => {
          this.resources[name].used++;
          customer.holds.push(name);
          takeNext();
        };
        this.waitAtDoor(visit, this.claims, { needs: [name], visit, grant });
      };
      takeNext();
    };
    if (time === undefined) reach();
    else traveller.trip = this.clock.after(this.dice.time(time), reach);
  }

  /** Patience and a batch's time-out run from the first wait of a visit. */
  beginWaiting(visit) {
    const { patience, batch } = this.specOf(visit.step.station);
    if (patience !== undefined) visit.patience ??= this.clock.after(this.dice.time(patience), () => visit.giveUp());
    if (batch?.timeout !== undefined)
      visit.timeout ??= this.clock.after(batch.timeout, () => Object.assign(visit, { timedOut: true }));
  }

  waitAtDoor(visit, line, place) {
    line.push(place);
    this.beginWaiting(visit);
    visit.giveUp = (outcome = 'abandoned') => {
      remove(line, place);
      this.lose(
        Object.assign(visit, { station: this.stations[visit.step.station][0], wait: this.clock.now - visit.arrival }),
        outcome,
      );
    };
  }

  enter(visit, station) {
    visit.number = this.count++;
    visit.station = station;
    visit.customer.visit = visit;
    visit.wait = this.clock.now - visit.arrival;
    if (visit.isStock) return station.admit(visit);
    if (station.full && station.spec.whenFull === 'block' && visit.isInside) {
      return this.waitAtDoor(visit, station.blocked, () => this.enter(visit, station));
    }
    if (station.full && station.spec.whenFull === 'push-out') {
      const priorityOf = ({ customer }) => customer.class.priority;
      const victim = least(station.queue, (other) => [-priorityOf(other), -other.number]);
      if (victim && priorityOf(victim) > priorityOf(visit)) station.expel(victim, 'pushed-out');
    }
    if (station.full) this.lose(visit, 'dropped');
    else station.admit(visit);
  }

  /** Does one thing that can be done at this instant, and says whether there was one. */
  act() {
    for (const station of this.all) {
      if (station.blocked.length > 0 && !station.full) {
        station.blocked.shift()();
        return true;
      }
      if (station.housekeep()) return true;
    }
    const isFree = (name) => this.resources[name].used < this.resources[name].units;
    const claims = this.claims.filter(({ needs }) => needs.every(isFree));
    // Within an instant, later stations go first.
    for (const station of this.all.toReversed()) {
      const uses = listOf(station.spec.uses);
      for (const skill of uses.every(isFree) ? station.skills : []) {
        const start = (!skill || isFree(skill.pool)) && station.nextStart(skill);
        if (!start) continue;
        const claim = {
          needs: [...listOf(skill?.pool), ...uses],
          visit: start.visit,
          grant: () => station.start(start, skill),
        };
        if (claim.needs.length > 0) claims.push(claim);
        else {
          station.start(start);
          return true;
        }
        break;
      }
    }
    const claim = least(claims, ({ needs, visit }) => {
      const { order } = this.resources[needs[0]];
      const preference = Array.isArray(order) ? [...order, visit.step.station].indexOf(visit.step.station) : 0;
      return [order === 'priority' ? visit.customer.class.priority : preference, visit.arrival];
    });
    if (this.claims.includes(claim)) remove(this.claims, claim);
    claim?.grant();
    return claim !== undefined;
  }

  /** Runs up to this time, or until nothing more can happen. */
  runTo(end) {
    for (;;) {
      while (this.act());
      const { first, wait } = this.clock.next();
      const time = Math.min(wait, end - this.clock.now);
      if (time === Infinity) return;
      for (const station of this.all) station.tally(time);
      for (const resource of Object.values(this.resources)) {
        resource.busyTime += time * resource.used;
        resource.availableTime += time * Math.max(resource.used, resource.units);
      }
      this.clock.advance(time);
      if (time < wait) return;
      this.clock.cancel(first);
      first.fire();
    }
  }
}
