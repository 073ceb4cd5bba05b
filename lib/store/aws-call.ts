import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InfrastructureError, isCombwalkError, messageOf } from '../base/errors.js';
import { type Fault, faultOf, nameOf, remedyFor } from './aws-faults.js';

// The SDK warns on Node 20 about its later releases, which are not the bundled ones.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** How long to keep retrying. Callers share one such object, so that the limits can be raised once a run is under way. */
export interface Patience {
  /** For throttling, server errors and lost connections. */
  ms: number;
  /** For credentials to be renewed from outside. */
  credentialsMs?: number;
  /** In place of `ms`, for the faults that it names. */
  faultMs?: Partial<Record<Fault, number>>;
  /** How long one attempt may be silent. */
  silenceMs?: number;
  /** A shorter silence for the first attempt. It doubles with each further attempt, up to `silenceMs`. */
  firstSilenceMs?: number;
  /** Hears of each fault after which the request is sent again. */
  onRetry?(fault: Fault): void;
  /** Aborts the request. */
  signal?: AbortSignal;
}

export interface Attempt {
  abortSignal: AbortSignal;
  /** Says that data is flowing. */
  alive(): void;
}

/** Client settings. `callAws` retries, because the SDK does not when a body breaks off. */
export const ONE_ATTEMPT = { maxAttempts: 1 } as const;

const PASSING_FAULTS: Fault[] = ['proxy', 'notReady', 'capacity', 'throttled', 'server', 'network'];
/** A client learns the right time from the first refusal, so a few more attempts are enough. */
const TRIES_FOR_CLOCK = 3;
const SLOWEST_BYTES_PER_MS = 50;
/** This much of an upload may lie in the system's buffers, where its progress cannot be seen. */
const MAX_BUFFERED_BYTES = 4 * 2 ** 20;
/** From this size on, one attempt may take longer than all the patience, so attempts are counted instead. */
export const LARGE_UPLOAD_BYTES = 2 ** 20;
const TRIES_FOR_LARGE_UPLOAD = 6;

function allowedMs(fault: Fault, { ms, credentialsMs = 0, faultMs }: Patience, tries: number): number {
  if (fault === 'clock') return tries < TRIES_FOR_CLOCK ? Number.POSITIVE_INFINITY : 0;
  if (fault === 'expired' || fault === 'signedOut') return credentialsMs;
  return faultMs?.[fault] ?? (PASSING_FAULTS.includes(fault) ? ms : 0);
}

/**
 * Makes one request, with a timeout and retries. Any other failure is thrown at once, with its remedy and with the
 * SDK's error as its cause. `doing` completes "Could not …".
 */
export async function callAws<T>(
  doing: string,
  patience: Patience,
  send: (attempt: Attempt) => Promise<T>,
  uploadBytes = 0,
): Promise<T> {
  let firstFailure: number | undefined;
  for (let tries = 0; ; tries++) {
    const controller = new AbortController();
    const { silenceMs = 20_000, firstSilenceMs = silenceMs, signal } = patience;
    const abort = () => controller.abort();
    const timer = setTimeout(
      abort,
      Math.min(silenceMs, firstSilenceMs * 2 ** tries) +
        Math.min(uploadBytes, MAX_BUFFERED_BYTES) / SLOWEST_BYTES_PER_MS,
    );
    signal?.addEventListener('abort', abort);
    try {
      return await send({ abortSignal: controller.signal, alive: () => timer.refresh() });
    } catch (error) {
      if (isCombwalkError(error)) throw error;
      firstFailure ??= Date.now();
      const fault = faultOf(error);
      const hasTriesLeft = uploadBytes >= LARGE_UPLOAD_BYTES && tries + 1 < TRIES_FOR_LARGE_UPLOAD;
      const isInTime = fault && Date.now() - firstFailure < allowedMs(fault, patience, tries);
      if (!fault || !(isInTime || (hasTriesLeft && PASSING_FAULTS.includes(fault)))) {
        const reason = controller.signal.aborted ? 'no answer came in time' : reasonOf(error);
        throw new InfrastructureError(`Could not ${doing}: ${reason}`, remedyFor(fault), { cause: error });
      }
      patience.onRetry?.(fault);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    await sleep(Math.random() * Math.min(5_000, 50 * 2 ** tries), undefined, { signal });
  }
}

/** For `.catch`: turns the named errors of the service into `undefined`. */
export function absentIf(...names: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!names.includes(nameOf(error))) throw error;
    return undefined;
  };
}

function reasonOf(error: unknown): string {
  const name = codeOf(error) ?? nameOf(error);
  const message = messageOf(error);
  return name === 'Error' || message.includes(name) ? message : `${name}: ${message}`;
}
