// `queuecurve deploy` ends by proving itself. Stand-ins take the place of SST, and the emulators that of what it makes.
import { describe, expect, it } from 'vitest';
import { standInPath } from '../package/stand-ins.ts';
import { driver } from '../run/driver.ts';
import { folderWith } from '../study/support.ts';
import { billOf, emulatedCloud } from './support.ts';

describe.skipIf(process.platform === 'win32')('deploy', () => {
  const cloud = emulatedCloud({ largeWorkerMemoryMb: 3538, isQuiet: true });
  const deploy = () =>
    driver({}, { env: { ...cloud().env, PATH: standInPath(folderWith({})), QUEUECURVE_MICROMAMBA: 'absent' } }).ask(
      'deploy',
    );

  it('tries a hand-over, the watchdog, threads and a module, for under two cents', async () => {
    const { exit, json, stderr } = await deploy();
    const bill = await billOf(cloud());
    expect(exit, stderr).toBe(0);
    expect(stderr).toMatch(/gave this machine's result/);
    expect(stderr).toMatch(/No Python model is tried/);
    expect(bill.invocations).toMatchObject({ watchdog: 1, worker: expect.any(Number) });
    expect(Math.min(bill.invocations.largeWorker, bill.invocations.longWorker)).toBeGreaterThan(0);
    expect(bill.usd).toBeLessThanOrEqual(json.check.usd);
    expect(json.check.usd).toBeLessThan(0.02);
  });

  it.each([
    [/^orchestrator lambda.*watchdog/, /function queuecurve-emulated-watchdog, which needs lambda:InvokeFunction/],
    [/^largeWorker s3:PutObject/, /needs s3:PutObject. The role of queuecurve-emulated-large-worker/],
  ])('names the permission when %s is denied', async (denied, message) => {
    cloud().reset({ denied });
    const { exit, json } = await deploy();
    expect(exit).toBe(1);
    expect(json.error).toMatch(message);
  });
});
