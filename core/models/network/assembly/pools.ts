// Taking and giving back the units of pools. features/assembly/resources.ts decides who gets one that others wait for.
import { clock } from './calendar';
import { List, none } from './memory';
import { choice } from './queue';
import { Customer, defer, Needs, Pool, Server, Skill } from './records';

/** A unit that has just been freed is kept for the end of the event, when the pool's order decides who gets it. */
// @inline
export function mayTake(pool: Pool, isGivingOut: bool): bool {
  if (<i32>(pool.free > 0) & (<i32>isGivingOut | <i32>!pool.isListed)) return true;
  pool.isWanted = true;
  return false;
}

// @inline
export function take(pool: Pool): void {
  pool.free--;
  pool.gauges.busy.add(1);
}

/** `isWanted`: the caller knows of someone who waits for it. */
// @inline
export function giveBack(pool: Pool, isWanted: bool): void {
  pool.gauges.busy.add(-1);
  if (pool.free++ < 0) pool.gauges.down.add(1);
  else if (<i32>isWanted | <i32>pool.isWanted) defer(pool);
  pool.isWanted = (<i32>isWanted | <i32>pool.isWanted) !== 0;
}

function mayTakeAll(pools: List<Pool>, isGivingOut: bool): bool {
  for (let at = 0; pools.at(at); at++) if (!mayTake(pools.at(at), isGivingOut)) return false;
  return true;
}

/** Whether every unit that this customer's work needs can be had, of `only` if it is given. Sets `choice.skill`. */
// @inline
export function findUnits(needs: Needs, customer: Customer, isGivingOut: bool, only: Skill): bool {
  if (needs.uses.at(0) && !mayTakeAll(needs.uses, isGivingOut)) return false;
  let skill = only ? only : needs.skills;
  for (; skill; skill = only ? none<Skill>() : skill.nextSkill) {
    if (needs.delays && customer.arrived + skill.after > clock.now + clock.slack) {
      if (customer.arrived + skill.after < needs.due) needs.reset(customer.arrived + skill.after);
    } else if (mayTake(skill.pool, isGivingOut)) break;
  }
  choice.skill = skill;
  return !!skill || !needs.skills;
}

/** For a newcomer on the short path. With one pool it has a single branch that could be mispredicted. */
// @inline
export function findServerAndUnits(needs: Needs, customer: Customer, hasIdle: bool): bool {
  const pool = needs.sole;
  if (!pool) return hasIdle && findUnits(needs, customer, false, none<Skill>());
  const hasUnit = <i32>(pool.free > 0) & <i32>!pool.isListed;
  pool.isWanted = (<i32>pool.isWanted | (<i32>hasIdle & ~hasUnit)) !== 0;
  return (<i32>hasIdle & hasUnit) !== 0;
}

/** Those that have been found. */
// @inline
export function takeUnits(needs: Needs, server: Server): void {
  if (needs.sole) {
    take(needs.sole);
    return;
  }
  for (let at = 0, pool = needs.uses.at(0); pool; pool = needs.uses.at(++at)) take(pool);
  server.skill = choice.skill;
  if (choice.skill) take(choice.skill.pool);
}

// @inline
export function stopUsing(needs: Needs, hasQueue: bool): void {
  for (let at = 0, pool = needs.uses.at(0); pool; pool = needs.uses.at(++at)) giveBack(pool, hasQueue);
}

// @inline
export function leavePlace(server: Server, hasQueue: bool): void {
  if (!server.skill) return;
  giveBack(server.skill.pool, hasQueue);
  server.skill = none<Skill>();
}

// @inline
function isSought(pool: Pool): i32 {
  return <i32>pool.isWanted | <i32>(pool.free < 0);
}

/** A server goes straight on to its next customer with its units, if nobody else wants them. Otherwise they go back. */
// @inline
export function keepUnits(needs: Needs, server: Server, hasQueue: bool): bool {
  if (needs.sole) {
    if (<i32>hasQueue & ~isSought(needs.sole)) return true;
    giveBack(needs.sole, hasQueue);
    return false;
  }
  if (!needs.uses.at(0)) {
    leavePlace(server, hasQueue);
    return false;
  }
  let keeps = <i32>hasQueue & <i32>!needs.skills;
  for (let at = 0, pool = needs.uses.at(0); pool; pool = needs.uses.at(++at)) keeps &= ~isSought(pool);
  if (keeps) return true;
  stopUsing(needs, hasQueue);
  leavePlace(server, hasQueue);
  return false;
}

// @inline
export function mayComeBack(pool: Pool): bool {
  return pool.stuck < pool.most;
}

/** For the search for a deadlock. */
export function mayFindUnits(needs: Needs): bool {
  for (let at = 0; needs.uses.at(at); at++) if (!mayComeBack(needs.uses.at(at))) return false;
  for (let skill = needs.skills; skill; skill = skill.nextSkill) if (mayComeBack(skill.pool)) return true;
  return !needs.skills;
}

/** One who comes round again with the unit that it took before does not take another. */
// @inline
export function seizeIfFree(pool: Pool, customer: Customer): bool {
  if (pool.isHeldBy(customer)) return true;
  if (!mayTake(pool, false)) return false;
  take(pool);
  pool.toggle(customer);
  return true;
}

// @inline
export function releaseIfHeld(pool: Pool, customer: Customer): bool {
  if (!pool.isHeldBy(customer)) return false;
  pool.toggle(customer);
  giveBack(pool, false);
  return true;
}
