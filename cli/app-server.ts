import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { InputError } from '../core/errors.ts';

// The source borrows the built files.
const FOLDER = new URL(import.meta.url.endsWith('.ts') ? '../dist/app/' : './app/', import.meta.url);

const LOOPBACK = '127.0.0.1';
/** A browser keeps its storage by port, so the same one is tried first each time. */
const USUAL_PORTS = Array.from({ length: 20 }, (_, index) => 4180 + index);

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.wasm': 'application/wasm',
  '.svg': 'image/svg+xml',
};

/** The page states the same policy itself, for other hosts. Only a header reaches its workers. */
const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
};

async function listen(server: Server, ports: number[]): Promise<void> {
  for (const port of ports) {
    const code = await once(server.listen(port, LOOPBACK), 'listening').then(
      () => undefined,
      (error: NodeJS.ErrnoException) => error.code,
    );
    if (code === undefined) return;
    if (port !== ports.at(-1)) continue;
    const cause = code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${code})`;
    throw new InputError(`Port ${port} ${cause}. Give another with --port, or 0 for any that is free.`);
  }
}

/** Serves the app's files, from memory, to this machine alone. No request ever becomes a path on the disk. */
export async function serveApp(port?: number): Promise<{ url: string; close(): void }> {
  const names = await readdir(FOLDER);
  const files = new Map<string, Buffer>(
    await Promise.all(names.map(async (name) => [`/${name}`, await readFile(new URL(name, FOLDER))] as const)),
  );
  const server = createServer(({ method, url = '', headers }, response) => {
    const [asked] = url.split('?');
    const path = asked === '/' ? '/index.html' : asked;
    const file = files.get(path);
    // Another site could point its own name at this machine.
    const isLocal = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(headers.host ?? '');
    const status = !isLocal ? 403 : method !== 'GET' && method !== 'HEAD' ? 405 : file ? 200 : 404;
    const type = (status === 200 && TYPES[extname(path)]) || 'text/plain; charset=utf-8';
    // A chunk is named after its content, and is asked for by the page and by every worker.
    const cache = status === 200 && path.startsWith('/chunk-') ? 'max-age=31536000, immutable' : 'no-cache';
    response.writeHead(status, { ...HEADERS, 'Content-Type': type, 'Cache-Control': cache, Allow: 'GET, HEAD' });
    response.end(status === 200 ? file : `${response.statusMessage}\n`);
  });
  await listen(server, port === undefined ? [...USUAL_PORTS, 0] : [port]);
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
