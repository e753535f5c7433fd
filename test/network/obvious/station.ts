// One station, or one copy of it: its queue, its servers, and what interrupts them.
import { least, listOf, meanOf, remove, sum } from './world.ts';

export class Station {
  queue = [];
  /** Everyone who counts against its capacity. */
  present = [];
  /** Those upstream who wait for room here, the earliest first. */
  blocked = [];
  servers = [];
  busyTime = 0;
  availableTime = 0;

  constructor(spec, network, copy) {
    this.copy = copy;
    this.spec = spec;
    this.network = network;
    this.clock = network.clock;
    this.dice = network.dice;
    this.rules = listOf(spec.discipline ?? 'fifo');
    this.shares = spec.discipline === 'ps' && spec.servers !== 'infinite';
    this.skills = spec.servedBy ? listOf(spec.servedBy).map((one) => (one.pool ? one : { pool: one })) : [undefined];
    // Where pools serve, servers are only places to work.
    const { servers = spec.servedBy ? 10 : 1 } = spec;
    this.unlimited = servers === 'infinite';
    const most =
      spec.autoscale && !spec.copies
        ? spec.autoscale.max
        : this.unlimited
          ? 0
          : typeof servers === 'object'
            ? Math.max(...Object.values(servers))
            : servers;
    for (let index = 0; index < most; index++) this.addServer(index, most);
    network.staff(this.unlimited ? Infinity : servers, spec.shrinkage, (count) => {
      for (const server of this.servers.slice(this.onShift ?? count, count)) server.freed = network.count++;
      this.onShift = count;
    });
  }

  addServer(index, of) {
    const server = { index, visits: [], owed: [], run: 0, freed: index - of };
    this.servers.push(server);
    const { failures, maintenance } = this.spec;
    const breakLater = () =>
      this.clock.after(this.dice.time(failures.after), () => {
        server.down = true;
        this.clock.after(this.dice.time(failures.repair), () => {
          server.down = false;
          breakLater();
        });
      });
    if (failures) breakLater();
    server.calendars = listOf(maintenance).map((calendar, at) => {
      const fallDue = () => {
        server.owed.push(calendar);
        this.clock.after(calendar.every, fallDue);
      };
      const { name, copies = 1 } = this.spec;
      const { phases } = this.network;
      phases[name] ??= listOf(maintenance).map(() => this.dice.uniform());
      const phase = (phases[name][at] + (index * copies + this.copy) / (of * copies)) % 1;
      if (calendar.every) this.clock.after(phase * calendar.every, fallDue);
      return { calendar, served: phase * (calendar.everyCustomers ?? 0) };
    });
  }

  get full() {
    return this.present.length >= (this.spec.capacity ?? Infinity);
  }

  get working() {
    return this.servers.filter((server) => server.visits.length > 0);
  }

  /** The lowest numbers are on shift. The one that came free last is first. */
  get idle() {
    const away = (server) =>
      server.down || server.inMaintenance || server.owed.length > 0 || server.index >= this.onShift;
    if (this.working.length >= this.onShift) return [];
    return this.servers
      .filter((server) => server.visits.length === 0 && !away(server))
      .sort((a, b) => b.freed - a.freed);
  }

  /** Service still to be given to those here, with any set-up in progress. */
  get work() {
    const needOf = (visit) => visit.left ?? visit.need;
    if (this.unlimited || this.shares) return sum(this.present.map((visit) => visit.timer.left));
    const inHand = ({ timer, inSetup, visits: [first] }) =>
      first.done ? 0 : timer.left + (inSetup ? needOf(first) : 0);
    return sum([...this.queue.map(needOf), ...this.working.map(inHand)]);
  }

  tally(time) {
    const up = this.servers.filter((server) => !server.down && !server.inMaintenance);
    const active = (server) => server.visits.some((visit) => !visit.done);
    const busy = this.unlimited
      ? this.present.length
      : this.shares
        ? Math.min(this.present.length, this.cores)
        : up.filter(active).length;
    this.busyTime += time * busy;
    const available = up.filter((server) => server.index < this.onShift || server.visits.length > 0);
    // For each who works on past the shift, one who is idle may take no work.
    const overtime = available.filter(({ index }) => index >= this.onShift).length;
    const standingBy = Math.min(overtime, available.filter(({ visits }) => visits.length === 0).length);
    const offered = this.unlimited ? 1 : this.isRemoved ? busy : available.length - standingBy;
    this.availableTime += time * offered;
    this.recent = {
      busy: (this.recent?.busy ?? 0) + time * busy,
      available: (this.recent?.available ?? 0) + time * offered,
    };
  }

  /** For `first-free`. A server that waits for a batch or a resource is idle too. */
  get hasFreeServer() {
    if (this.isRemoved) return false;
    if (this.full || this.unlimited) return !this.full;
    const isIdle = ({ used, units }) => used < units;
    if (this.spec.servedBy)
      return (
        !this.queue.length && this.skills.some(({ pool, after }) => !after && isIdle(this.network.resources[pool]))
      );
    if (this.shares) return this.present.length < this.cores;
    return this.idle.length > (!this.spec.uses && this.nextStart() ? 1 : 0);
  }

  get cores() {
    return this.servers.filter((server) => server.index < this.onShift && !server.down && !server.inMaintenance).length;
  }

  admit(visit) {
    visit.station = this;
    visit.need = this.dice.time(visit.step.service);
    visit.luck = this.dice.uniform();
    this.present.push(visit);
    if (this.unlimited || this.shares) return this.serveAtOnce(visit);
    this.queue.push(visit);
    visit.since = this.clock.now;
    for (const skill of this.skills)
      if (skill?.after) this.clock.after(visit.arrival + skill.after - this.clock.now, () => {});
    this.network.beginWaiting(visit);
    visit.giveUp = (outcome = 'abandoned') => this.expel(visit, outcome);
  }

  serveAtOnce(visit) {
    const serving = () => this.present.filter((other) => !other.done).length;
    visit.start = this.clock.now;
    const finish = () => {
      if (this.shares) visit.wait += this.clock.now - visit.start - visit.need;
      visit.done = true;
      for (const name of listOf(this.spec.uses)) this.network.release(visit.customer, name);
      this.network.finish(visit);
    };
    visit.timer = this.clock.after(visit.need, finish, () => (this.shares ? Math.min(1, this.cores / serving()) : 1));
  }

  unqueue(visit) {
    remove(this.queue, visit);
    visit.wait += this.clock.now - visit.since;
    this.clock.cancel(visit.patience);
    this.clock.cancel(visit.timeout);
  }

  expel(visit, outcome) {
    this.unqueue(visit);
    if (visit.group) remove(visit.group, visit);
    remove(this.present, visit);
    this.network.lose(visit, outcome);
  }

  /** Takes away one whose service has begun, or is over. */
  abort(visit) {
    const { server, target, go } = visit;
    this.clock.cancel(visit.timer);
    if (target?.blocked.includes(go)) remove(target.blocked, go);
    if (server?.visits.length === 1 && server.visits[0] === visit) {
      this.clock.cancel(server.timer);
      this.dropResources(server);
    }
    if (server && !visit.done) this.countServed(server, 1);
    if (visit.group) remove(visit.group, visit);
    if (!server && !visit.done) for (const name of listOf(this.spec.uses)) this.network.release(visit.customer, name);
    this.leave(visit);
    for (const name of listOf(this.spec.release)) this.network.release(visit.customer, name);
    this.network.lose(visit, 'cancelled');
  }

  /** The set-up's name, for a table by name. */
  setupNeeded({ step, customer }) {
    const { to = {}, from = {} } = this.spec.setup;
    const names = [...Object.keys(to), ...Object.keys(from), ...Object.values(from).flatMap(Object.keys)];
    return step.setup ?? (names.includes(customer.class.name) ? customer.class.name : undefined);
  }

  /** The time that this server would take to change over for this visit, if it would need any. */
  setupFor(server, visit) {
    const { setup } = this.spec;
    if (setup === undefined) return undefined;
    if (setup.to || setup.from) {
      const needed = this.setupNeeded(visit);
      if (needed === undefined || needed === server.setup) return undefined;
      return setup.from?.[server.setup]?.[needed] ?? setup.to?.[needed] ?? 0;
    }
    if (!server.last) return undefined;
    const [otherClass, otherStep] = [
      server.last.class !== visit.customer.class,
      server.last.position !== (visit.step.position ?? 0),
    ];
    const change = otherClass && otherStep ? 'both' : otherClass ? 'class' : otherStep ? 'step' : undefined;
    return change && (typeof setup === 'number' || setup.dist ? setup : setup[change]);
  }

  rank(visit, server) {
    const { customer } = visit;
    const keys = {
      priority: () => customer.class.priority ?? 0,
      'preemptive-priority': () => customer.class.priority ?? 0,
      'least-setup': () => meanOf(this.setupFor(server, visit)),
      'earliest-due': () => customer.due,
      'critical-ratio': () => (customer.due - this.clock.now) / this.network.workLeft(visit),
      'least-work-left': () => this.network.workLeft(visit),
      spt: () => visit.need,
      lpt: () => -visit.need,
      random: () => visit.draw,
      fifo: () => visit.number,
      lifo: () => -visit.number,
    };
    return [visit.paused ? 0 : 1, ...this.rules.map((rule) => keys[rule]()), visit.number];
  }

  /** Those who would be served together with this visit, if there are enough of them. */
  groupOf(visit, server, waiting) {
    if (visit.group) return visit.group;
    const limits = visit.step.batch ?? this.spec.batch;
    if (!limits) return [visit];
    const by = this.spec.batch?.by ?? 'step';
    const placeOf = ({ step, customer }) =>
      by === 'any' ? '' : `${step.position ?? 0} ${by === 'class' && customer.class.name}`;
    const isNamed = this.spec.setup?.to || this.spec.setup?.from;
    const keyOf = (other) =>
      JSON.stringify([
        placeOf(other),
        other.step.batch,
        isNamed && this.setupNeeded(other),
        other.customer.servers[other.step.sameServerAs]?.index,
      ]);
    const others = waiting.filter((other) => !other.group && keyOf(other) === keyOf(visit));
    if (others.length < (limits.min ?? limits.size) && !others.some(({ timedOut }) => timedOut)) return undefined;
    const group = [];
    while (group.length < limits.size && others.length > 0) {
      group.push(least(others, (other) => this.rank(other, server)));
      remove(others, group.at(-1));
    }
    return group;
  }

  /** A server keeps to its set-up for its least run, while anyone who is ready waits for that. */
  mayServe(server, visit) {
    const isOwn = ({ customer, step }) => {
      const own = customer.servers[step.sameServerAs] ?? server;
      return own === server || own.index >= this.onShift;
    };
    const { leastRun } = this.spec.setup ?? {};
    if (server.setup === undefined || !(server.run < (leastRun?.[server.setup] ?? leastRun))) return isOwn(visit);
    const keeps = (other) =>
      isOwn(other) && this.setupNeeded(other) === server.setup && this.groupOf(other, server, this.queue);
    return isOwn(visit) && (this.setupFor(server, visit) === undefined || !this.queue.some(keeps));
  }

  /** The next start that could be made here, resources aside. Each customer would go to its shortest set-up. */
  nextStart(skill) {
    const idle = this.queue.length > 0 ? this.idle : [];
    if (idle.length === 0) return undefined;
    for (const visit of this.queue) visit.draw = this.dice.uniform();
    const starts = this.queue.flatMap((visit) => {
      if (this.clock.now - visit.arrival < (skill?.after ?? 0) - 1e-9) return [];
      const server = least(
        idle.filter((each) => this.mayServe(each, visit)),
        (each) => [meanOf(this.setupFor(each, visit))],
      );
      const group = server && this.groupOf(visit, server, this.queue);
      return group ? { visit, server, group } : [];
    });
    const byPriority =
      skill &&
      this.network.resources[skill.pool].order === 'priority' &&
      !this.spec.discipline &&
      !this.spec.batch &&
      !this.queue.some(({ step }) => step.batch);
    return least(starts, ({ visit, server }) => [
      byPriority ? visit.customer.class.priority : 0,
      ...this.rank(visit, server),
    ]);
  }

  start({ server, group }, skill) {
    const [first] = group;
    server.unit = skill && this.network.resources[skill.pool];
    if (skill) server.unit.used++;
    if (skill?.service) first.need = this.dice.time(skill.service);
    const setup = this.setupFor(server, first);
    server.visits = [...group];
    server.holds = listOf(this.spec.uses);
    for (const name of server.holds) this.network.resources[name].used++;
    for (const visit of group) {
      this.unqueue(visit);
      Object.assign(visit, { server, group, paused: false, start: visit.start ?? this.clock.now });
      if (visit.step.name) visit.customer.servers[visit.step.name] = server;
    }
    const speed = () => (server.down ? 0 : 1);
    const serve = () => {
      const needed = this.spec.setup?.to || this.spec.setup?.from ? this.setupNeeded(first) : undefined;
      if (needed !== undefined && needed !== server.setup) [server.setup, server.run] = [needed, 0];
      if (needed !== undefined) server.run += group.length;
      server.last = { class: first.customer.class, position: first.step.position ?? 0 };
      const need = first.left ?? first.need;
      first.held ??= first.step.freeAfter === undefined ? Infinity : this.dice.time(first.step.freeAfter);
      const held = Math.min(need, first.held - (first.need - need));
      server.tail = need - held;
      server.inSetup = false;
      server.timer = this.clock.after(held, () => this.endService(server), speed);
    };
    if (setup === undefined) return serve();
    server.inSetup = true;
    server.timer = this.clock.after(this.dice.time(setup), serve, speed);
  }

  dropResources(server) {
    for (const name of server.holds) this.network.resources[name].used--;
    server.holds = [];
  }

  countServed(server, count) {
    for (const each of server.calendars.filter(({ calendar }) => calendar.everyCustomers)) {
      for (
        each.served += count;
        each.served >= each.calendar.everyCustomers;
        each.served -= each.calendar.everyCustomers
      ) {
        server.owed.push(each.calendar);
      }
    }
  }

  endService(server) {
    this.dropResources(server);
    const group = [...server.visits];
    this.countServed(server, group.length);
    for (const visit of group) visit.done = true;
    if (server.tail > 0) this.free(server);
    for (const visit of group) {
      if (server.tail > 0) visit.timer = this.clock.after(server.tail, () => this.network.finish(visit));
      else this.network.finish(visit);
    }
  }

  /** Sends the work in hand back to the queue. */
  interrupt(server, toHead) {
    const [first] = server.visits;
    if (!server.inSetup) first.left = server.timer.left + server.tail;
    this.clock.cancel(server.timer);
    this.dropResources(server);
    for (const visit of server.visits) Object.assign(visit, { paused: toHead, since: this.clock.now });
    this.queue.push(...server.visits);
    this.free(server);
  }

  free(server) {
    if (server.unit) server.unit.used--;
    server.unit = undefined;
    server.visits = [];
    server.freed = this.network.count++;
  }

  leave(visit) {
    remove(this.present, visit);
    if (!visit.server?.visits.includes(visit)) return;
    remove(visit.server.visits, visit);
    if (visit.server.visits.length === 0) this.free(visit.server);
  }

  /** Does one thing that is due, other than starting a service, and says whether there was one. */
  housekeep() {
    if (!this.spec.maintenance && !this.spec.atShiftEnd && this.spec.discipline !== 'preemptive-priority') return false;
    const resting = this.servers.find(
      (server) => server.owed.length > 0 && server.visits.length === 0 && !server.inMaintenance,
    );
    if (resting) {
      resting.inMaintenance = true;
      this.clock.after(this.dice.time(resting.owed.shift().duration), () => {
        resting.inMaintenance = false;
      });
      return true;
    }
    const serving = this.working.filter((server) => !server.visits[0].done);
    const leaving = this.spec.atShiftEnd === 'pause' && serving.find(({ index }) => index >= this.onShift);
    if (leaving) {
      this.interrupt(leaving, true);
      return true;
    }
    if (this.spec.discipline !== 'preemptive-priority' || this.idle.length > 0 || this.working.length > this.onShift)
      return false;
    const priorityOf = (visit) => visit.customer.class.priority;
    const victim = least(
      serving.filter((server) => !server.down && !server.inSetup && server.index < this.onShift),
      ({ visits: [visit] }) => [-priorityOf(visit), -visit.number],
    );
    if (!victim || !this.queue.some((visit) => priorityOf(visit) < priorityOf(victim.visits[0]))) return false;
    this.interrupt(victim, false);
    return true;
  }
}
