import { startRun } from '../../core/operations/start.ts';
import { tableOf } from '../../core/report/table.ts';
import { tableText } from '../../core/report/terminal.ts';
import { reproduce as reproduceTables, selectReproductions } from '../../core/reproduce/index.ts';
import { reproductionText } from '../../core/reproduce/text.ts';
import type { Result } from '../../core/run/result.ts';
import { resolveStudy } from '../../core/study/load.ts';
import type { Study } from '../../core/study/study.ts';
import { interruptedReply } from '../failure.ts';
import { checkFlags } from '../flags.ts';
import { interruption } from '../interrupt.ts';
import { EXIT, finish, type Reply } from '../output.ts';
import { progressDisplay } from '../progress.ts';

function listReply(name: string | undefined): Reply {
  const reproductions = selectReproductions(name).map(({ name, source }) => ({ name, source }));
  const table = tableOf(reproductions, [
    { heading: 'Name', words: true, cell: (one) => one.name },
    { heading: 'Source', words: true, cell: (one) => one.source },
  ]);
  return { json: { formatVersion: 1, reproductions }, text: (terminal) => tableText(table, terminal) };
}

export async function reproduce(name: string | undefined, given: object): Promise<Reply> {
  const { workers, list } = checkFlags(given);
  if (list) return listReply(name);
  const display = progressDisplay();
  // These runs are kept in memory, so there is nothing to save before leaving.
  const leave = (): void => {
    display.clear();
    finish(interruptedReply());
  };
  interruption(leave).addEventListener('abort', leave);
  async function run(study: Study): Promise<Result> {
    const { result } = await startRun(await resolveStudy(study), { workers, onProgress: display.update });
    if (!result || result.status === 'failed') throw new Error(result?.error);
    return result;
  }
  const onStart = (table: string, position: number, count: number): void =>
    display.notice(`Reproducing ${table}${count > 1 ? ` (${position + 1} of ${count})` : ''}`);
  const report = await reproduceTables(name, { run, onStart }).finally(display.clear);
  const exit = report.verdicts.differs > 0 ? EXIT.failed : EXIT.done;
  return { json: report, text: () => reproductionText(report), exit };
}
