// Imports and runs each JMT file of a folder, and compares it with every estimate that JMT marked as precise.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { type ImportedJmt, importJmt } from '../../core/import/jmt/jmt.ts';
import { childrenOf, type Element, readXml } from '../../core/import/jmt/xml.ts';
import type { Result } from '../../core/index.ts';
import type { Interval } from '../../core/stats/interval.ts';
import { decode } from '../../core/study/files/decode.ts';
import { figure, judge, printHeadings, printRow, run } from '../support.ts';

/** One for each point: a what-if has a sample for each step, and a plain run's last sample is its answer. */
function preciseEstimates(measure: Element): (Interval | undefined)[] {
  const samples = childrenOf(measure, 'sample').map(({ attributes }) => attributes);
  const isWhatIf = samples.some(({ validity }) => validity !== undefined);
  return (isWhatIf ? samples : samples.slice(-1)).map(({ meanValue, lowerBound, upperBound, validity }) => {
    if (isWhatIf ? validity !== 'true' : measure.attributes.state !== '1') return undefined;
    return { mean: Number(meanValue), lower: Number(lowerBound ?? meanValue), upper: Number(upperBound ?? meanValue) };
  });
}

const shown = ({ mean, lower, upper }: Interval): string => `${figure(mean, 4)} ± ${figure((upper - lower) / 2, 2)}`;

/** Both intervals are at 99%, so their difference has one too. JMT gives no bounds for a utilisation of 1. */
function agree(ours: Interval, theirs: Interval): boolean {
  const halfWidth = Math.hypot(ours.upper - ours.lower, theirs.upper - theirs.lower) / 2;
  return Math.abs(ours.mean - theirs.mean) <= Math.max(halfWidth, 1e-4 * theirs.mean);
}

function compare(file: string, text: string, { measures }: ImportedJmt, { points }: Result): boolean[] {
  const saved = childrenOf(childrenOf(readXml(text, file), 'results')[0], 'measure');
  return saved.flatMap((measure) =>
    preciseEstimates(measure).flatMap((theirs, at) => {
      const name = measure.attributes.name?.replace(/^Network_/, '');
      const metric = measures.find((each) => each.name === name)?.metric;
      if (!theirs) return [];
      let ours: Interval | undefined = points[at]?.metrics[metric ?? ''];
      const lost = points[at]?.metrics.lossRate;
      // JMT's system throughput counts the jobs that were dropped.
      const counted = metric === 'throughput' && ours && lost && lost.mean > 0;
      if (counted && ours) {
        const [mean, lower, upper] = [ours.mean, ours.lower, ours.upper].map((value) => value / (1 - lost.mean));
        ours = { mean, lower, upper };
      }
      const { exact = Number.NaN } = points[at]?.metrics[metric ?? ''] ?? {};
      const holdsExact = ({ lower, upper }: Interval) => lower <= exact && exact <= upper;
      const isMet = ours !== undefined && agree(ours, theirs);
      const theyMiss = ours !== undefined && holdsExact(ours) && !holdsExact(theirs);
      const label = counted ? 'throughput, with the dropped' : (metric ?? `${name} (no metric)`);
      printRow(
        file,
        label,
        shown(theirs),
        ours ? shown(ours) : '',
        isMet ? 'agrees' : theyMiss ? `JMT's interval misses the exact ${figure(exact, 4)}` : 'DIFFERS',
      );
      return isMet || theyMiss;
    }),
  );
}

export async function jmtCheck(folder: string): Promise<void> {
  const files = readdirSync(folder).filter((name) => /\.jsim[gw]$/i.test(name));
  const refusals: string[] = [];
  const verdicts: boolean[] = [];
  let finished = 0;
  printHeadings('JMT files', 'File', 'Metric', 'JMT', 'queuecurve', '');
  for (const file of files) {
    try {
      const { text } = decode(readFileSync(join(folder, file)), file);
      const imported = importJmt(text, file);
      const asItIs = await run(imported.study);
      if (asItIs.status === 'precision-met' || asItIs.status === 'completed') finished++;
      const { metrics } = asItIs.study;
      const loses = imported.notes.some((note) => note.includes('dropped'));
      const finer = { precision: { relative: 0.01 }, metrics: loses ? [...metrics, 'lossRate'] : metrics };
      const compared = text.includes('<sample')
        ? compare(file, text, imported, await run({ ...imported.study, ...finer }))
        : [];
      if (compared.length === 0) printRow(file, '', 'no precise estimate', asItIs.status, '');
      verdicts.push(...compared);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusals.push(error.message);
    }
  }
  console.log(`\nRefused:\n${refusals.map((message) => `- ${message}`).join('\n')}\n`);
  judge(
    `${finished} of ${files.length} files import and run, and the rest are refused`,
    finished + refusals.length === files.length,
  );
  judge(
    `${verdicts.filter(Boolean).length} of ${verdicts.length} precise estimates agree, or miss an exact value`,
    verdicts.every(Boolean),
  );
}
