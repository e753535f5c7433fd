import { delimiter, join } from 'node:path';
import type { ModelSources } from '../model.ts';

/** There is a worker for each core already, and a sum split among threads can round differently. */
const ONE_THREAD = Object.fromEntries(
  ['OMP_NUM', 'OPENBLAS_NUM', 'MKL_NUM', 'BLIS_NUM', 'NUMEXPR_NUM', 'NUMBA_NUM', 'VECLIB_MAXIMUM', 'POLARS_MAX'].map(
    (library) => [`${library}_THREADS`, '1'],
  ),
);

/** These would bring packages from outside an environment into it. */
const FOREIGN = ['PYTHONPATH', 'PYTHONHOME', 'R_HOME', 'R_LIBS', 'R_LIBS_SITE'];

/** The environment variables of a model's process. On a worker it gets none of ours, which hold AWS keys. */
export function variablesOf(sources: ModelSources): NodeJS.ProcessEnv {
  const { PATH = '', TMPDIR } = process.env;
  const inherited = sources.isRemote
    ? { PATH, TMPDIR, HOME: TMPDIR ?? '/tmp', LANG: 'C.UTF-8', TZ: 'UTC' }
    : process.env;
  const variables: NodeJS.ProcessEnv = { ...ONE_THREAD, ...inherited, QUEUECURVE_CLIENT: undefined };
  const prefix = sources.environment;
  if (prefix === undefined) return variables;
  for (const name of [...FOREIGN, 'Path']) delete variables[name];
  const folders = process.platform === 'win32' ? ['', 'Library/bin', 'Scripts'] : ['bin'];
  return {
    ...variables,
    PATH: [...folders.map((folder) => join(prefix, folder)), PATH].filter(Boolean).join(delimiter),
    CONDA_PREFIX: prefix,
    PYTHONNOUSERSITE: '1',
    R_LIBS_USER: join(prefix, 'lib/R/library'),
  };
}
