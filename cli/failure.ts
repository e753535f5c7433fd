import { InputError } from '../core/errors.ts';
import { EXIT, type Reply } from './output.ts';

/** `status` and `error` are where a result has them, so a script reads every outcome in one way. */
export function failureReply(thrown: unknown): Reply {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const bad = error instanceof InputError;
  const ours = [TypeError, RangeError, ReferenceError].some((kind) => error instanceof kind);
  const hint = ours ? ['This looks like a fault in queuecurve. Set QUEUECURVE_DEBUG=1 to see where it arose.'] : [];
  return {
    json: {
      formatVersion: 1,
      status: bad ? 'bad-input' : 'failed',
      error: error.message,
      path: bad ? error.path : undefined,
    },
    messages: process.env.QUEUECURVE_DEBUG ? [String(error.stack)] : [`error: ${error.message}`, ...hint],
    exit: bad ? EXIT.badInput : EXIT.failed,
  };
}

export function interruptedReply(...messages: string[]): Reply {
  return {
    json: { formatVersion: 1, status: 'cancelled', error: 'Interrupted.' },
    messages: ['Interrupted.', ...messages],
    exit: EXIT.interrupted,
  };
}
