// The independent emulators: fauxqs for S3 and serverless-offline for Lambda. cloud.ts starts this file.
import { once } from 'node:events';
import { isBuiltin, register } from 'node:module';
import { createServer } from 'node:net';
import Lambda from 'serverless-offline/lambda';

const host = '127.0.0.1';

async function freePort() {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startS3({ bucket, storageFolder }) {
  if (!isBuiltin('node:sqlite')) register('./without-sqlite.mjs', import.meta.url);
  const { buildApp } = await import('fauxqs');
  // The package's own starter can keep objects in files too, but it listens on every address.
  const inside = (path) => import(new URL(path, import.meta.resolve('fauxqs')));
  const s3Store = new (await inside('s3/s3Store.js')).S3Store();
  if (storageFolder) {
    const files = new (await inside('s3/fileS3Persistence.js')).FileS3Persistence(storageFolder);
    files.loadS3(s3Store);
    s3Store.persistence = files;
  }
  s3Store.createBucket(bucket);
  const app = buildApp({ logger: false, stores: { s3Store } });
  await app.listen({ host, port: 0 });
  return app.server.address().port;
}

/** Each function has a server of its own, so that one's instances can be killed and the other's left running. */
async function startFunction(definition, { handlersFolder, region }) {
  const port = await freePort();
  const service = { provider: { region, runtime: 'nodejs24.x' } };
  const lambda = new Lambda(
    { config: { servicePath: handlersFolder }, service },
    { host, lambdaPort: port, terminateIdleLambdaTime: 60 },
  );
  lambda.create([{ functionKey: definition.name, functionDefinition: definition }]);
  await lambda.start();
  return { port, lambda };
}

// Ctrl-C reaches the whole process group, and the command that is being interrupted still needs its cloud.
process.on('SIGINT', () => {});
process.on('disconnect', () => process.exit());

const settings = JSON.parse(process.argv[2]);
const s3 = await startS3(settings);
const [ports, lambdas] = [{ s3 }, {}];
for (const [role, definition] of Object.entries(settings.functions)) {
  ({ port: ports[role], lambda: lambdas[role] } = await startFunction(definition, settings));
}
process.on('message', async () => {
  await lambdas.orchestrator.cleanup();
  process.send('killed');
});
process.send(ports);
