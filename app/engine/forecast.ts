import { estimateCloudCost } from '../../core/backends/aws/estimate.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import { tryOut } from '../../core/methods/plan/trial.ts';
import { dollars, duration } from '../../core/report/numbers.ts';
import type { Progress } from '../../core/run/progress.ts';
import type { Study } from '../../core/study/study.ts';
import type { Forecast } from '../protocol.ts';

/** Seconds here, below which the cloud would save little. */
const LARGE = 30;

/** Nothing, unless the study is large. The run's own pace is a better guide than the plan, where it has one. */
export async function forecastOf(
  study: Study,
  { seconds, secondsLeft }: Progress,
  workers: number,
): Promise<Forecast | undefined> {
  const experiment = createExperiment(study);
  const plan = planStudy(
    experiment,
    secondsLeft === undefined ? await tryOut(experiment, () => performance.now() / 1000) : undefined,
  );
  const busy = Math.min(workers, plan.jobsAtOnce);
  const coreSeconds = secondsLeft === undefined ? plan.coreSeconds : (seconds + secondsLeft) * busy;
  if (coreSeconds === undefined || coreSeconds < LARGE * busy) return undefined;
  const cloud = estimateCloudCost(coreSeconds, { capUsd: study.budget?.usd, width: plan.jobsAtOnce });
  const cap = study.budget?.usd ?? cloud.defaultCapUsd;
  const capped = cloud.usd > cap ? ` It would stop at its cap of ${dollars(cap)}, unless you raise budget.usd.` : '';
  return {
    here: `This study takes roughly ${duration(coreSeconds / busy)} here.`,
    cloud: `On your own AWS account it would take roughly ${duration(cloud.seconds)} and cost roughly ${dollars(cloud.usd)}.${capped}`,
  };
}
