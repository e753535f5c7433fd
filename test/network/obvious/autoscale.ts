// The horizontal autoscaler, with a record for each replica and for each recommendation.
import { sum } from './world.ts';

export function autoscale({ clock, stations }, spec) {
  const { min, max, utilisation: target, every, startUp, coolDown } = spec.autoscale;
  const copies = stations[spec.name];
  const replicas = Array.from({ length: spec.copies ?? spec.servers }, () => ({ readyAt: 0 }));
  const recommendations = [{ count: replicas.length, time: 0 }];
  const readyNow = () => replicas.filter(({ readyAt }) => readyAt <= clock.now + 1e-9).length;
  function apply() {
    if (spec.copies) for (const [at, copy] of copies.entries()) copy.isRemoved = at >= readyNow();
    else copies[0].onShift = readyNow();
  }
  function decide() {
    const [busy, available] = ['busy', 'available'].map((key) => sum(copies.map(({ recent }) => recent[key])));
    for (const copy of copies) copy.recent = undefined;
    const ratio = available > 0 ? busy / available / target : 1;
    const meanReady = sum(replicas.map(({ readyAt }) => Math.min(1, Math.max(0, (clock.now - readyAt) / every))));
    let count = replicas.length;
    if (ratio < 0.9) count = Math.ceil(ratio * readyNow() - 1e-9);
    else if ((ratio * meanReady) / count > 1.1) count = Math.ceil(ratio * meanReady - 1e-9);
    count = Math.min(max, Math.max(min, count));
    const recent = recommendations.filter(({ time }) => time > clock.now - coolDown).map((one) => one.count);
    recommendations.push({ count, time: clock.now });
    if (recommendations.length > 100) recommendations.shift();
    if (count < replicas.length) replicas.length = Math.min(replicas.length, Math.max(count, ...recent));
    for (const most = Math.max(2 * replicas.length, replicas.length + 4); replicas.length < Math.min(count, most); )
      replicas.push({ readyAt: clock.now + startUp });
    apply();
    clock.after(startUp, apply);
    clock.after(every, decide);
  }
  apply();
  clock.after(every, decide);
}
