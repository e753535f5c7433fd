import { InputError } from '../errors.ts';
import { ENGINE } from '../run/engine.ts';
import { requireSameCode } from './code.ts';
import { driveLocally } from './drive-locally.ts';
import { isCloudAddress, openRun } from './open.ts';
import { reportOn } from './report.ts';
import type { Outcome, Resuming } from './types.ts';

export async function resumeRun(address: string, options: Resuming = {}): Promise<Outcome> {
  const { usd, detach, out, onNotice } = options;
  const isCloud = isCloudAddress(address);
  const cloudFlag = Object.entries({ usd, detach, out }).find(([, value]) => value !== undefined);
  if (cloudFlag && !isCloud) throw new InputError(`--${cloudFlag[0]} is for runs on AWS, and this one is a folder.`);

  const run = await openRun(address, options);
  const state = run.found?.state;
  if (state?.finished) {
    onNotice?.('The run has finished already, so nothing is simulated.');
    return { address: run.store.address, ...(await reportOn(run, options)) };
  }
  await requireSameCode(run.manifest);
  if (state && state.engine !== ENGINE) {
    onNotice?.(
      `The run was begun by queuecurve ${run.manifest.version}, whose simulation differs from this release's. ` +
        'One run never mixes the two, so it is simulated again from its start.',
    );
  }
  const seconds = options.seconds ?? (state ? state.limits.seconds : run.manifest.study.budget?.seconds);
  if (isCloud) return (await import('./drive-in-cloud.ts')).resumeInCloud(run, seconds, options);
  return driveLocally(run, seconds, options);
}
