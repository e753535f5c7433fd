import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../core/errors.ts';
import { type Fit, type FitOptions, fitLog } from '../../core/fit/fit.ts';
import { lines, paragraphs, type Terminal, tableText, warningsText, wrapped } from '../../core/report/terminal.ts';
import { LIMITS } from '../../core/schema/limits.ts';
import { readBytes } from '../../core/study/files/read.ts';
import { asArgument, commandLine, type Reply } from '../output.ts';
import { checkStudyName, saveStudy } from '../study-output.ts';

const outputSchema = z.looseObject({ output: z.string().default('study.yaml'), force: z.boolean().optional() });

function fitText({ read, findings, totals, verdict, warnings }: Fit, terminal: Terminal): string {
  const told = (sentences: string[]) => lines(...sentences.map((sentence) => wrapped(sentence, terminal.width, '  ')));
  return paragraphs(
    terminal.bold(wrapped(verdict.text, terminal.width)),
    totals && tableText(totals, terminal),
    told(findings),
    told(read),
    warningsText(warnings, terminal),
  );
}

/** An earlier fit's report is replaced, and any other file only on request. */
async function checkReport(file: string, force: boolean | undefined): Promise<void> {
  const existing = await readFile(file, 'utf8').catch(() => undefined);
  if (force || existing === undefined || existing.includes('<title>Fitted to ')) return;
  throw new InputError(
    `${file} exists already, and was left as it is. Name another study, or add --force to replace it.`,
  );
}

export async function fit(log: string, flags: object): Promise<Reply> {
  const { output: file, force, ...options } = outputSchema.parse(flags);
  checkStudyName(file);
  if (resolve(file) === resolve(log)) throw new InputError(`-o names the log itself. Name another file.`);
  const report = file.replace(/\.\w+$/, '.html');
  await checkReport(report, force);
  const made = await fitLog(await readBytes(log, LIMITS.logBytes), log, options as FitOptions);
  await saveStudy(file, made, force);
  await writeFile(report, made.html).catch(({ code }: NodeJS.ErrnoException) => {
    throw new InputError(`${file} was written, but ${report} cannot be (${code}).`);
  });
  const { study, verdict, check, read, findings, warnings } = made;
  return {
    json: { formatVersion: 1, file, report, verdict, read, findings, warnings, check, study },
    text: (terminal) => fitText(made, terminal),
    messages: [`Wrote ${file}, and its report ${report}. To run it: ${commandLine('run', asArgument(file))}`],
  };
}
