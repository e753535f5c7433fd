import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const cliFile = join(root, 'dist/cli.js');

const runScript = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: root });

/** `npm test` has done both of these already. They let a test file run by itself, and cost little otherwise. */
export const ensureBuilt = ({ types = false } = {}) => runScript('scripts/build.mjs', ...(types ? [] : ['--fast']));
export const ensureInstalled = (folder: string) => runScript('scripts/install-tools.mjs', folder);
