// `node evaluate.mjs APP_FOLDER STAGE` runs the app with SST's real components on Pulumi's mock engine,
// and prints its resources and outputs as JSON. Nothing is sent anywhere but to a loopback server in this process.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { output, runtime } from '@pulumi/pulumi';
import { build } from 'esbuild';

const [root, stage] = process.argv.slice(2);
const work = join(root, '.sst');
const platform = join(work, 'platform');
const account = { partition: 'aws', region: 'eu-west-1', accountId: '111122223333' };

/** The components ask the sst program for two things. Of a function that has a `bundle`, it builds nothing. */
async function standInForSst() {
  const answers = {
    'Provider.Aws.Bootstrap': () => ({ asset: 'sst-assets', state: 'sst-state' }),
    'Runtime.Build': ({ handler, bundle }) => ({ handler, out: join(root, bundle), errors: [], sourcemaps: [] }),
  };
  const server = createServer(async (request, response) => {
    const { method, params } = await json(request);
    response.end(JSON.stringify({ result: answers[method](params[0]) }));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  process.env.SST_SERVER = `http://127.0.0.1:${server.address().port}`;
}

async function loadApp() {
  const outfile = join(platform, `${stage}.cjs`);
  await build({
    stdin: {
      resolveDir: platform,
      contents: `
        export * as sst from './src/components/index.ts';
        export { run } from './src/auto/run.ts';
        export { default as config } from '../../sst.config.ts';`,
    },
    inject: [join(platform, 'src/shim/run.js')],
    bundle: true,
    packages: 'external',
    platform: 'node',
    logLevel: 'error',
    outfile,
  });
  const require = createRequire(outfile);
  const { sst, run, config } = require(outfile);
  Object.assign(globalThis, { sst, aws: require('@pulumi/aws') });
  return { run, config };
}

const resources = [];
const optionsByName = new Map();
const mocks = {
  newResource({ type, name, inputs, custom }) {
    if (custom) resources.push({ type, name, inputs });
    const arn = type === 'aws:s3/bucket:Bucket' ? `arn:aws:s3:::${inputs.bucket}` : `arn:of:${name}`;
    return { id: name, state: { ...inputs, arn, base64: 'a2V5' } };
  },
  call({ token, inputs }) {
    const { statements } = inputs;
    return token.endsWith('getPolicyDocument') ? { statements, json: JSON.stringify(statements) } : account;
  },
};

Object.assign(globalThis, {
  $app: { stage },
  $dev: false,
  $cli: { command: 'deploy', paths: { root, work, platform, home: work }, state: { version: {} } },
});
await standInForSst();
const { run, config } = await loadApp();
Object.assign($app, await config.app({ stage }));
await runtime.setMocks(mocks, $app.name, stage);

let outputs;
await runtime.runInPulumiStack(() =>
  run(async () => {
    // Mocks are not told a resource's options. This sees them after SST's own transformations.
    runtime.registerStackTransformation(({ name, opts }) => void optionsByName.set(name, opts));
    const result = await config.run();
    output(result).apply((resolved) => {
      outputs = resolved;
    });
    return result;
  }),
);

// Components go on adding resources as their inputs resolve, until nothing is left to wait for.
await once(process, 'beforeExit');
const withRetention = resources.map((each) => ({
  ...each,
  retained: optionsByName.get(each.name).retainOnDelete === true,
  after: [optionsByName.get(each.name).dependsOn ?? []].flat().map((resource) => resource.__name),
}));
console.log(JSON.stringify({ resources: withRetention, outputs }));
