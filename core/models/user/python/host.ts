// A Python process that has imported the user's function, through shim.py.
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { ModelError } from '../../../errors.ts';
import type { ModelSources } from '../../model.ts';
import type { PythonSpec } from '../../spec.ts';
import { type Host, overrunMessage } from '../host-pool.ts';
import { startProcess } from '../process.ts';
import { variablesOf } from '../variables.ts';

const SHIM = fileURLToPath(new URL('./shim.py', import.meta.url));
const MARK = 'queuecurve:';

export interface Call {
  seeds: number[];
  parameters: Record<string, unknown>;
  /** Given only to a function that names them. */
  offered: Record<string, number | undefined>;
  timeLimit: number;
  /** No call is begun after this long. */
  seconds: number;
}

const failureSchema = z.object({
  error: z.string(),
  cause: z.enum(['exception', 'time', 'memory']).optional(),
  package: z.string().nullish(),
});
const noteSchema = z.union([
  z.object({ names: z.array(z.string()) }),
  failureSchema,
  z.object({ controls: z.unknown() }),
]);

/** One replication's values, or a note on those that follow. */
type Entry = unknown[] | z.output<typeof noteSchema>;

const replySchema = z.looseObject({
  refusal: z.string().optional(),
  package: z.string().nullish(),
  rows: z.custom<unknown[]>(Array.isArray).optional(),
});

const installedSchema = z.object({
  python: z.string(),
  packages: z.array(z.object({ name: z.string(), version: z.string(), isConda: z.boolean() })),
});
export type Installed = z.output<typeof installedSchema>;

function interpreterOf({ environment }: ModelSources): string {
  return (!environment && process.env.QUEUECURVE_PYTHON) || (process.platform === 'win32' ? 'python' : 'python3');
}

function installAdvice(name: string, spec: PythonSpec, sources: ModelSources): string {
  if (spec.environment)
    return `Add the package that has ${name} to ${spec.environment}. If it is your own code, add it to model.files.`;
  if (sources.isRemote)
    return `Name an environment that has ${name} in model.environment. If it is your own code, add it to model.files.`;
  return `Install ${name} for the ${interpreterOf(sources)} that is used, activate the environment that has it, or name a conda file in model.environment.`;
}

export function failureOf(
  failure: z.output<typeof failureSchema>,
  spec: PythonSpec,
  sources: ModelSources,
): ModelError {
  const { error, cause, package: name } = failure;
  if (cause === undefined) return new ModelError(error);
  if (cause === 'time') {
    const summary = overrunMessage(spec.timeLimit);
    return new ModelError(`${summary}\n${error}`.trim(), { summary });
  }
  if (cause === 'memory') return new ModelError(`it ran out of memory.\n${error}`, { kind: 'memory' });
  const message = `it raised an exception.\n${error}`;
  if (name) return new ModelError(`${message}\n${installAdvice(name, spec, sources)}`, { kind: 'set-up' });
  return new ModelError(message, { summary: error.split('\n').findLast((line) => /^[\w.]+(:|$)/.test(line)) });
}

export interface PythonHost extends Host<Call, Entry[]> {
  /** The packages that the model has imported, and those of these further modules. */
  installed(imports: string[]): Promise<Installed>;
}

export function startPython(spec: PythonSpec, sources: ModelSources): PythonHost {
  const python = startProcess([interpreterOf(sources), SHIM], {
    directory: sources.directory,
    // The order of a set of strings would otherwise differ from one process to the next.
    variables: { PYTHONHASHSEED: '0', PYTHONIOENCODING: 'utf-8', MPLBACKEND: 'Agg', ...variablesOf(sources) },
    log: sources.log ?? (() => {}),
    mark: MARK,
    ifAbsent: 'Install Python 3.9 or later, name one in QUEUECURVE_PYTHON, or name a conda file in model.environment',
  });

  async function exchange(request: object): Promise<z.output<typeof replySchema>> {
    const line = await python.exchange(JSON.stringify(request));
    if (line === undefined) throw new ModelError('it ended its process. Return the metrics instead.');
    const reply = replySchema.parse(JSON.parse(line));
    if (reply.refusal === undefined) return reply;
    const advice = reply.package ? `\n${installAdvice(reply.package, spec, sources)}` : '';
    throw new ModelError(reply.refusal + advice, { kind: 'set-up' });
  }

  const host: PythonHost = {
    ready: exchange({ function: spec.function }).catch((error) => {
      throw error instanceof ModelError ? new ModelError(error.message, { kind: error.kind ?? 'set-up' }) : error;
    }),
    async ask(call) {
      const { rows = [] } = await exchange(call);
      const entries = rows.map((row) => (Array.isArray(row) ? row : noteSchema.parse(row)));
      // An interrupted call may have left the model's own state half changed.
      host.isSpent = entries.slice(-1).some((last) => 'cause' in last && last.cause !== 'exception');
      return entries;
    },
    installed: async (imports) => installedSchema.parse(await exchange({ imports })),
    stop: python.stop,
  };
  return host;
}
