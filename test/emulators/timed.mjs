// Runs a handler under its timeout. Lambda begins that once the code is loaded, but serverless-offline counts the loading
// too, and ends the instance. On a busy machine an instance with a short timeout would then never get warm.
import { pathToFileURL } from 'node:url';

const { EMULATED_HANDLER, EMULATED_TIMEOUT_SECONDS } = process.env;
const real = await import(pathToFileURL(EMULATED_HANDLER));

export async function handler(event, context) {
  const milliseconds = 1000 * EMULATED_TIMEOUT_SECONDS;
  const due = performance.now() + milliseconds;
  const timer = setTimeout(() => process.exit(124), milliseconds);
  try {
    const getRemainingTimeInMillis = () => Math.max(0, Math.floor(due - performance.now()));
    return await real.handler(event, { ...context, getRemainingTimeInMillis });
  } finally {
    clearTimeout(timer);
  }
}
