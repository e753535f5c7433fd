import { flagsForAddressLimit } from '../core/backends/local/address-space.ts';
import { failureReply } from './failure.ts';
import { finish, ignoreClosedPipes } from './output.ts';
import { runProgram } from './program.ts';

async function main(): Promise<void> {
  const flags = flagsForAddressLimit();
  if (flags.length > 0) await (await import('./relaunch.ts')).relaunch(flags);
  if (process.channel) (await import('./relaunch.ts')).endWithLauncher();

  // package.json already keeps the AWS SDK to releases that run on Node 20.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  ignoreClosedPipes();
  // A fault outside the command's own chain of promises must end in the same way: one message, one document.
  process.on('uncaughtException', (error) => finish(failureReply(error)));

  await finish(await runProgram(process.argv));
}

main().catch((error) => finish(failureReply(error)));
