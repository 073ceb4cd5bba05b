import { clearTimeout, setTimeout } from 'node:timers';
import { inspect } from 'node:util';
import { isPassing } from '../../base/definition/check-result.js';
import { isCombwalkError, messageOf } from '../../base/errors.js';

const TRY_EVERY_MS = 10;
/** A try that takes longer gets another beside it. The time doubles, so that slow tries do not pile up. */
const FIRST_PATIENCE_MS = 1000;

/** How one node is known to be ready: by a port, a pattern in its output, or the user's function. */
export type Readiness = number | RegExp | string | (() => unknown);

/** Completes "The wait was for …". */
export function awaitedOf(readiness: Readiness): string {
  if (typeof readiness === 'function') return 'its `ready` function to pass';
  return typeof readiness === 'number' ? `port ${readiness} to open` : `${inspect(readiness)} in its output`;
}

/** Tries a probe until it passes or is stopped. Unlike `eventually`, it does not wait for ever for one try. */
export class Probing {
  /** A sentence on how the latest try went. */
  lastTry = '';
  /** Rejects if the probe makes a mistake that no later try would mend, such as naming an unknown port. */
  readonly passed: Promise<void>;
  private timer?: NodeJS.Timeout;
  private latest = 0;
  private isStopped = false;

  constructor(probe: () => unknown) {
    let patienceMs = FIRST_PATIENCE_MS;
    this.passed = new Promise((resolve, reject) => {
      const tryOnce = async (): Promise<void> => {
        const own = ++this.latest;
        this.lastTry ||= 'Its first try has not returned.';
        this.timer = setTimeout(() => {
          this.lastTry = 'Its last try has not returned.';
          patienceMs *= 2;
          void tryOnce();
        }, patienceMs);
        try {
          const value = await probe();
          if (isPassing(value)) return resolve();
          this.lastTry = `Its last try returned ${value instanceof Error ? textOf(value) : inspect(value)}.`;
        } catch (error) {
          if (isCombwalkError(error)) return reject(error);
          this.lastTry = `Its last try threw: ${textOf(error)}`;
        }
        if (own !== this.latest || this.isStopped) return;
        clearTimeout(this.timer);
        this.timer = setTimeout(tryOnce, TRY_EVERY_MS);
      };
      void tryOnce();
    });
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }
}

/** `fetch` gives its reason only as the cause. */
function textOf(error: unknown): string {
  const cause = error instanceof Error && error.cause;
  return messageOf(error) + (cause ? ` (${messageOf(cause)})` : '');
}

/** Whether something listens on either loopback address. The name `localhost` may stand for only one of them. */
export async function isPortOpen(port: number): Promise<boolean> {
  // Loaded on use, since every suite imports this file.
  const { connect } = await import('node:net');
  const isOpenOn = (host: string): Promise<boolean> =>
    new Promise((resolve) => {
      const socket = connect({ port, host }).on('error', () => resolve(false));
      socket.on('connect', () => {
        // A call to a closed port in the system's own range may get that very port, and so reach itself.
        resolve(socket.localPort !== port);
        socket.destroy();
      });
    });
  return (await isOpenOn('127.0.0.1')) || isOpenOn('::1');
}
