import { forecastOf } from '../../core/operations/plan.ts';
import { planText } from '../../core/report/plan.ts';
import { loadStudy } from '../../core/study/load.ts';
import { checkFlags } from '../flags.ts';
import { type Reply, say } from '../output.ts';

export async function plan(file: string, given: object): Promise<Reply> {
  const { workers, cloud, time } = checkFlags(given);
  const loaded = await loadStudy(file);
  const forecast = await forecastOf(loaded, { workers, cloud, time, onNotice: say });
  return { json: forecast, text: (terminal) => planText(forecast, loaded.study, terminal), messages: loaded.notices };
}
