import { once } from 'node:events';
import { Agent, createServer, request as httpRequest, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';

const HOST = '127.0.0.1';

export interface Request {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer | string;
}

/** `reset` breaks the connection without a reply. */
export type Handler = (request: Request) => Promise<Reply | 'reset'>;

/** Whether a request was signed at a time too far from this machine's for AWS to accept it. */
export function isSkewed({ headers }: Request, minutes: number) {
  const signed = String(headers['x-amz-date']).replace(/(....)(..)(..)T(..)(..)/, '$1-$2-$3T$4:$5:');
  return Math.abs(Date.parse(signed) - Date.now()) > minutes * 60_000;
}

export async function serve(handle: Handler) {
  const server = createServer({ keepAliveTimeout: 0 }, async (incoming, outgoing) => {
    try {
      const { method = 'GET', url = '/', headers } = incoming;
      const reply = await handle({ method, url, headers, body: await buffer(incoming) });
      if (reply === 'reset') incoming.socket.resetAndDestroy();
      else outgoing.writeHead(reply.status, reply.headers).end(reply.body);
    } catch {
      // The caller or the emulator has gone, as it does when a test kills it.
      incoming.socket.destroy();
    }
  }).listen(0, HOST);
  await once(server, 'listening');
  return {
    endpoint: `http://${HOST}:${(server.address() as AddressInfo).port}`,
    connections: promisify(server.getConnections.bind(server)),
    close: () => server.close().closeAllConnections(),
  };
}

// A kept connection that the emulator has just closed would be a fault that no test asked for.
const agent = new Agent({ keepAlive: false });

const endToEnd = ({ connection, 'keep-alive': _k, 'transfer-encoding': _t, expect, ...rest }: IncomingHttpHeaders) =>
  rest;

export async function forward(port: number, { method, url, headers, body }: Request): Promise<Reply> {
  const sent = { ...endToEnd(headers), 'content-length': body.length };
  const outgoing = httpRequest({ host: HOST, port, agent, method, path: url, headers: sent });
  // A server that has answered early may close the connection while the body is still being sent.
  outgoing.on('error', () => {}).end(body);
  const [incoming] = await once(outgoing, 'response');
  return { status: incoming.statusCode, headers: endToEnd(incoming.headers), body: await buffer(incoming) };
}
