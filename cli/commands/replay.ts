import { replayJob } from '../../core/operations/replay.ts';
import { significant } from '../../core/report/numbers.ts';
import { tableOf } from '../../core/report/table.ts';
import { lines, tableText, wrapped } from '../../core/report/terminal.ts';
import { customers } from '../../core/report/words.ts';
import { checkFlags } from '../flags.ts';
import { type Reply, say } from '../output.ts';

export async function replay(address: string, job: string, given: object): Promise<Reply> {
  const replayed = await replayJob(address, job, { cloud: checkFlags(given).cloud, onNotice: say });
  const table = tableOf(Object.entries(replayed.metrics), [
    { heading: 'Metric', words: true, cell: ([metric]) => metric },
    { heading: 'Value', cell: ([, value]) => significant(value, 8) },
  ]);
  const summary = `Job ${replayed.job} (${replayed.description}) ran to its end: ${customers(replayed.customers)}.`;
  return {
    json: { formatVersion: 1, ...replayed },
    text: (terminal) => lines(wrapped(summary, terminal.width), tableText(table, terminal)),
  };
}
