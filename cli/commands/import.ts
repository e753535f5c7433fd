import { importSource } from '../../core/import/source.ts';
import { asArgument, commandLine, type Reply } from '../output.ts';
import { checkStudyName, saveStudy } from '../study-output.ts';

export async function importCommand(
  source: string,
  { output, force }: { output?: string; force?: boolean },
): Promise<Reply> {
  if (output !== undefined) checkStudyName(output);
  const { study, yaml, summary, notes } = await importSource(source);
  const listed = notes.length > 0 ? ['Approximated or left out:', ...notes.map((note) => `  - ${note}`)] : [];
  if (output === undefined) return { json: { formatVersion: 1, study, notes }, text: () => yaml };
  await saveStudy(output, { study, yaml }, force);
  return {
    json: { formatVersion: 1, file: output, notes },
    messages: [summary, ...listed, `Wrote ${output}. Run it as it is: ${commandLine('run', asArgument(output))}`],
  };
}
