import { writeReport } from '../../core/operations/report.ts';
import { resultText } from '../../core/report/text.ts';
import { filesMessage } from '../drive.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

export async function report(address: string, given: object): Promise<Reply> {
  const { out, cloud } = checkFlags(given);
  const { folder, result } = await writeReport(address, { out, cloud });
  return { json: result, text: (terminal) => resultText(result, terminal), messages: [filesMessage(folder)] };
}
