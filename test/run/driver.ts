import { expect, vi } from 'vitest';
import { workspace } from '../cli/support.ts';

/** The command line with `--json`, in a folder of its own. With a cloud, `begin` starts runs there. */
export function driver(files, cloud = undefined) {
  const space = workspace(files);
  const start = (...args) => {
    const { child, seen, ended } = space.start([...args, '--json'], cloud?.env);
    const parsed = ended.then((end) => ({ ...end, json: end.stdout ? JSON.parse(end.stdout) : undefined }));
    return { child, seen, ended: parsed };
  };
  const ask = (...args) => start(...args).ended;
  let runs = 0;

  function begin(...flags) {
    const out = `run-${++runs}`;
    const started = start('run', 'study.json', '--out', out, ...(cloud ? ['--backend', 'aws'] : []), ...flags);
    const address = () => (cloud ? until(() => /s3:\/\/\S+/.exec(started.seen.stderr)?.[0]) : out);
    return { ...started, out, address };
  }

  return {
    ...space,
    start,
    ask,
    begin,
    /** The result of an undisturbed local run. */
    async plainResult() {
      const { json, exit, stderr } = await ask('run', 'study.json');
      expect(exit, stderr).toBe(0);
      return json;
    },
    untilStatus: (address, isWanted) =>
      until(async () => {
        const { json } = await ask('status', address);
        return json.progress && isWanted(json) && json;
      }),
  };
}

export const until = (check) => vi.waitUntil(check, { timeout: 90_000, interval: 50 });
