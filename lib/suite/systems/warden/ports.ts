// Ports come in pairs. The proxy listens on an even port, and the server on the next one. Every warden takes an odd port only
// while it holds the even one before it, so the system itself keeps two workers, or two runs, from sharing a port. That holds
// while a server is down too, and needs no lock file that a killed process could leave.

import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { codeOf, UsageError } from '../../../base/errors.js';
import { LOOPBACK } from './messages.js';

/** Systems give outgoing connections ports from 32768 up. One of those could take a server's port during its restart. */
const FIRST_PORT = 12_000;
const PAIRS = 7500;
const MAX_TRIES = 2000;

export interface PortPair {
  proxy: Server;
  proxyPort: number;
  listenPort: number;
}

/** Takes a free pair, or the one that starts at `wantedPort`. Closing `proxy` gives it back. */
export async function reservePorts(wantedPort?: number): Promise<PortPair> {
  for (let tries = wantedPort ? 1 : MAX_TRIES; tries > 0; tries--) {
    const proxyPort = wantedPort ?? FIRST_PORT + 2 * randomInt(PAIRS);
    const proxy = await listenOn(proxyPort);
    // A program that knows nothing of the pairs may have the odd port.
    const probe = proxy && (await listenOn(proxyPort + 1));
    (probe ?? proxy)?.close();
    if (proxy && probe) return { proxy, proxyPort, listenPort: proxyPort + 1 };
  }
  throw new UsageError(
    `No free port was found for a server, ${wantedPort ? `at ${wantedPort}` : `from ${FIRST_PORT} to ${FIRST_PORT + 2 * PAIRS - 1}`}.`,
    'Run fewer servers at a time on this machine.',
  );
}

export async function isFree(port: number): Promise<boolean> {
  const probe = await listenOn(port);
  probe?.close();
  return probe !== undefined;
}

async function listenOn(port: number): Promise<Server | undefined> {
  const server = createServer({ allowHalfOpen: true, noDelay: true }).listen(port, LOOPBACK);
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE' || codeOf(error) === 'EACCES') return undefined;
    throw error;
  }
}
