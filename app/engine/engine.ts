// The entry of the Web Worker that reads studies, orchestrates runs and draws results.
import './set-up.ts';
import { renderFiles } from '../../core/report/files.ts';
import { problemOf } from '../document/draft.ts';
import type { Reply, Request, Services } from '../protocol.ts';
import { runDraft } from './run.ts';

const SERVICES: Services = {
  file: (result, name) => new Map(Object.entries(renderFiles(result))).get(name) ?? '',
  open: async (...values) => (await import('./open.ts')).openFile(...values),
  openFab: async (files) => (await import('./open.ts')).openFab(files),
};

let current = new AbortController();
/** Runs take turns on the workers. */
let queue: Promise<unknown> = Promise.resolve();

addEventListener('message', async ({ data: request }: MessageEvent<Request>) => {
  const send = (reply: Omit<Reply, 'id'>): void => postMessage({ ...reply, id: request.id });
  const refuse = (error: unknown): void => postMessage({ id: request.id, kind: 'refused', problem: problemOf(error) });
  if (request.kind === 'call') {
    try {
      postMessage({
        id: request.id,
        kind: 'answered',
        value: await Reflect.apply(SERVICES[request.service], SERVICES, request.values),
      });
    } catch (error) {
      refuse(error);
    }
    return;
  }
  current.abort(request.kind);
  if (request.kind === 'stop') return;
  current = new AbortController();
  const { signal } = current;
  queue = queue.then(() => (signal.reason === 'run' ? undefined : runDraft(request, signal, send).catch(refuse)));
});
