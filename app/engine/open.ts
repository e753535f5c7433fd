import { InputError } from '../../core/errors.ts';
import { headlineOf } from '../../core/report/headline.ts';
import { studyText } from '../../core/report/study-text.ts';
import { viewOf } from '../../core/report/view.ts';
import { resultSchema } from '../../core/run/stored/result-file.ts';
import { decode } from '../../core/study/files/decode.ts';
import type { Opened } from '../protocol.ts';

function jsonIn(text: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function openResult(value: unknown, name: string): Opened {
  try {
    // Each repeat's own figures are not shown, and could fill the browser's storage.
    const result = { ...resultSchema.parse(value), replicates: undefined };
    const { text, cut } = studyText(result.study);
    const stored = { result, answer: headlineOf(viewOf(result)).answer };
    return { text: cut ? JSON.stringify(result.study) : text, title: result.study.name, stored };
  } catch {
    throw new InputError(`${name} is a result that cannot be read. It is damaged, or from a later queuecurve.`);
  }
}

/** A study or a result is taken as it is, a JMT model is imported, and anything else is read as a log. */
export async function openFile(name: string, bytes: Uint8Array, options: Record<string, string>): Promise<Opened> {
  if (/\.(ya?ml|json)$/i.test(name)) {
    const { text } = decode(bytes, name);
    const json = jsonIn(text);
    if (json?.formatVersion && json.points) return openResult(json, name);
    // Logs and traces come as JSON too.
    if (!/\.json$/i.test(name) || /"model"\s*:/i.test(text)) return { text };
  }
  if (/\.(jsim[gw]?|jmva|xml)$/i.test(name)) {
    const { importJmt } = await import('../../core/import/jmt/jmt.ts');
    const { yaml, summary, notes } = importJmt(decode(bytes, name).text, name);
    return { text: yaml, verdict: summary, notes };
  }
  const { fitLog } = await import('../../core/fit/fit.ts');
  const { skipBadRows, ...others } = options;
  const { yaml, study, verdict, read, findings, warnings, html } = await fitLog(bytes, name, {
    ...others,
    skipBadRows: skipBadRows ? /^y/i.test(skipBadRows) : undefined,
  });
  return {
    text: yaml,
    title: study.name as string | undefined,
    verdict: verdict.text,
    notes: [...read, ...findings, ...warnings],
    report: html,
  };
}

/** The files of an SMT2020 folder, by their names in lower case. */
export async function openFab(files: Map<string, Uint8Array>): Promise<Opened> {
  const { importFab } = await import('../../core/import/fab/fab.ts');
  const { yaml, summary, notes } = await importFab('fab', async (name) => files.get(name.toLowerCase()));
  return { text: yaml, verdict: summary, notes };
}
