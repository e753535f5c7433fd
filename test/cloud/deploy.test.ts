// `queuecurve deploy` ends by proving itself. Stand-ins take the place of SST, and the emulators that of what it makes.
import { describe, expect, it } from 'vitest';
import { standInPath } from '../package/stand-ins.ts';
import { driver } from '../run/driver.ts';
import { folderWith } from '../study/support.ts';
import { billOf, emulatedCloud } from './support.ts';

describe.skipIf(process.platform === 'win32')('deploy', () => {
  const cloud = emulatedCloud();
  const deploy = () => driver({}, { env: { ...cloud().env, PATH: standInPath(folderWith({})) } }).ask('deploy');

  it('runs a study there for under a cent, which gives the local result', async () => {
    const { exit, json, stderr } = await deploy();
    const bill = await billOf(cloud());
    expect(exit, stderr).toBe(0);
    expect(stderr).toMatch(/gave this machine's result/);
    expect(bill.invocations.worker).toBeGreaterThan(0);
    expect(bill.usd).toBeLessThanOrEqual(json.check.usd);
    expect(json.check.usd).toBeLessThan(0.01);
  });

  it.each([
    [/^orchestrator lambda.*watchdog/, /function queuecurve-emulated-watchdog, which needs lambda:InvokeFunction/],
    [/^worker s3:PutObject/, /needs s3:PutObject. The role of queuecurve-emulated-worker/],
  ])('names the permission when %s is denied', async (denied, message) => {
    cloud().reset({ denied });
    const { exit, json } = await deploy();
    expect(exit).toBe(1);
    expect(json.error).toMatch(message);
  });
});
