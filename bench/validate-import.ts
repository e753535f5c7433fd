// Runs imported models against the figures that others published for them.
// npm run validate:import -- jmt FOLDER_OF_JMT_FILES
// npm run validate:import -- fab SMT2020_HVLM_FOLDER
import { fabCheck } from './validate/fab.ts';
import { jmtCheck } from './validate/jmt.ts';

const [kind, path] = process.argv.slice(2);
if (!path || (kind !== 'jmt' && kind !== 'fab')) throw new Error('Give jmt or fab, and then a folder.');
await (kind === 'jmt' ? jmtCheck : fabCheck)(path);
