// What every back end must do. local.test.ts and ../cloud/contract.test.ts each run all of it.
import { existsSync, rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { QUICK } from '../cli/support.ts';
import { driver } from './driver.ts';
import { figuresOf, repeats, STUDIES, slowModel, slowStudy } from './studies.ts';

export function storeContract(name, openStore) {
  describe(name, () => {
    it('reads back what was written, and lists a folder', async () => {
      const store = openStore();
      expect(await store.read('work/a')).toBeUndefined();
      for (const key of ['work/a', 'work/deep/b', 'workshop']) await store.write(key, `${key} µ`);
      expect((await store.read('work/deep/b')).text).toBe('work/deep/b µ');
      expect((await store.list('work/')).sort()).toEqual(['work/a', 'work/deep/b']);
      await store.remove(['work/a', 'work/absent']);
      expect(await store.list('work/')).toEqual(['work/deep/b']);
      expect(await store.list('none/')).toEqual([]);
    });

    it('lets one of many rivals swap', async () => {
      const store = openStore();
      const race = async (round, expected) => {
        const versions = await Promise.all(
          [1, 2, 3, 4].map((rival) => store.swap('state', `${round}${rival}`, expected)),
        );
        expect(versions.filter(Boolean)).toHaveLength(1);
        const winner = versions.findIndex(Boolean);
        expect({ ...(await store.read('state')) }).toEqual({
          text: `${round}${winner + 1}`,
          version: versions[winner],
        });
        return versions[winner];
      };
      const first = await race('a', undefined);
      await race('b', first);
      expect(await store.swap('state', 'late', first)).toBeUndefined();
      expect(await store.swap('absent', 'text', first)).toBeUndefined();
    });
  });
}

const SLOW = { 'study.json': slowStudy(120), 'model.js': slowModel(40) };
const hasBegun = ({ progress }) => progress.customers > 0;

/** `cloudOf` gives the emulated cloud, or nothing for the local back end. */
export function backendContract(cloudOf) {
  const open = (files) => driver(files, cloudOf());

  it.each([...Object.entries(STUDIES), ['500 macro-replications', repeats(500)]])(
    '%s gives the result of a local run, whatever the number of workers',
    async (_, study) => {
      const { begin, plainResult } = open({ 'study.json': study });
      const plain = await plainResult();
      if (!study.macroReplications) expect(plain.rounds.length).toBeGreaterThan(1);
      for (const workers of cloudOf() ? ['7'] : ['1', '2', '7']) {
        expect(figuresOf((await begin('--workers', workers).ended).json)).toEqual(figuresOf(plain));
      }
    },
  );

  it('writes its files, and answers status, report and resume when it has finished', async () => {
    const { begin, ask, path, read } = open({ 'study.json': QUICK });
    const run = begin();
    const { json, exit } = await run.ended;
    const address = await run.address();
    expect([exit, json.run.backend]).toEqual([0, cloudOf() ? 'aws' : 'local']);
    expect(JSON.parse(read(run.out, 'result.json'))).toEqual(json);
    for (const name of ['points.csv', 'curve.svg', 'report.html']) expect(existsSync(path(run.out, name))).toBe(true);
    expect((await ask('status', address)).json).toMatchObject({ state: 'completed', resumable: false });
    for (const command of ['report', 'resume']) expect((await ask(command, address)).json).toEqual(json);
  });

  it.each(['Ctrl-C', 'cancel'])('stops on %s, and resumes to the same result', async (way) => {
    const { begin, ask, untilStatus, plainResult, path, write } = open({ brake: '' });
    // While that file is there the run is too slow to finish, however long the commands take to start.
    const braking = `if (process.getBuiltinModule('fs').existsSync(${JSON.stringify(path('brake'))})) await new Promise((go) => setTimeout(go, 700));`;
    write('study.json', SLOW['study.json']);
    write('model.js', slowModel(10, braking));
    const run = begin('--workers', '1');
    const address = await run.address();
    await untilStatus(address, hasBegun);
    if (way === 'Ctrl-C') run.child.kill('SIGINT');
    else expect((await ask('cancel', address)).json).toMatchObject({ state: 'cancelled', resumable: true });
    const { exit, json, stderr } = await run.ended;
    expect([exit, json.status]).toEqual([130, 'cancelled']);
    expect(json.customers).toBeLessThan(1200);
    if (cloudOf()) expect(stderr).toMatch(/Spending (has stopped|stops within)/);
    rmSync(path('brake'));
    expect(figuresOf((await ask('resume', address, '--workers', '4')).json)).toEqual(figuresOf(await plainResult()));
  });

  it('stops at a limit in seconds, which resume can raise', async () => {
    const { begin, ask } = open({ ...SLOW, 'study.json': slowStudy(60, { budget: { seconds: 1.5 } }) });
    const run = begin('--workers', '1');
    expect(await run.ended).toMatchObject({ exit: 3, json: { status: 'budget-spent', run: { stoppedBy: 'seconds' } } });
    const resumed = await ask('resume', await run.address(), '--seconds', '600', '--workers', '4');
    expect(resumed).toMatchObject({ exit: 0, json: { status: 'completed', points: [{ replications: 60 }] } });
  });

  it.each([
    ["throw new Error('out of paint');", /out of paint/],
    ['return { metrics: { cycleTime: NaN } };', /NaN/],
    ["console.log('hello');", /standard output|printed/],
    ['for (;;);', /no answer within 3 s/],
  ])('ends on a model that does `%s`, keeps the work, and offers a command that reruns it', async (fault, cause) => {
    const study = slowStudy(200);
    study.model.timeLimit = 3;
    const { begin, ask, write } = open({
      'study.json': study,
      'model.js': slowModel(0, `if (value > 1.45) { ${fault} }`),
    });
    const run = begin('--workers', '1');
    const { exit, json } = await run.ended;
    const [, replication, command] = /at load 0\.5, replication (\d+):.*alone: queuecurve (.*)/s.exec(json.error);
    expect([exit, json.status]).toEqual([1, 'failed']);
    expect(json.error).toMatch(cause);
    expect(Number(replication)).toBeGreaterThan(1);
    expect(json.points[0].replications).toBe(Number(replication));
    expect((await ask(...command.split(' '))).json.error).toMatch(cause);

    write('model.js', slowModel(0));
    expect((await ask(...command.split(' '))).json.metrics.cycleTime).toBeGreaterThan(1.45);
    expect(await ask('resume', await run.address())).toMatchObject({
      exit: 2,
      stderr: expect.stringMatching(/has changed/),
    });
  });
}
