import { replayJob } from '../../core/operations/replay.ts';
import { significant } from '../../core/report/numbers.ts';
import { tableOf } from '../../core/report/table.ts';
import { lines, tableText, wrapped } from '../../core/report/terminal.ts';
import { customers } from '../../core/report/words.ts';
import { checkFlags } from '../flags.ts';
import { type Reply, say } from '../output.ts';
import { TraceFile } from '../trace-file.ts';

export async function replay(address: string, job: string, given: object): Promise<Reply> {
  const { cloud, trace } = checkFlags(given);
  const file = trace === undefined ? undefined : new TraceFile(trace);
  // The visits before a failure, such as a deadlock, are the ones most worth reading.
  const replayed = await replayJob(address, job, { cloud, onNotice: say, onVisit: file?.write }).finally(() =>
    file?.close(),
  );
  const table = tableOf(Object.entries(replayed.metrics), [
    { heading: 'Metric', words: true, cell: ([metric]) => metric },
    { heading: 'Value', cell: ([, value]) => significant(value, 8) },
  ]);
  const summary = `Job ${replayed.job} (${replayed.description}) ran to its end${replayed.customers > 0 ? `: ${customers(replayed.customers)}` : ''}.${trace ? ` Its visits are in ${trace}.` : ''}`;
  return {
    json: { formatVersion: 1, ...replayed },
    text: (terminal) => lines(wrapped(summary, terminal.width), tableText(table, terminal)),
  };
}
