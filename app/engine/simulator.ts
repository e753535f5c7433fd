// The entry of each Web Worker that simulates.
import './set-up.ts';
import { type Order, orderTaker } from '../../core/backends/browser/worker-pool.ts';

const take = orderTaker();
addEventListener('message', ({ data }: MessageEvent<Order>) => take(data).then(postMessage, reportError));
