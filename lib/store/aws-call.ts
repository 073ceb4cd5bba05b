import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InfrastructureError, isCombwalkError, messageOf } from '../base/errors.js';

// The SDK warns on Node 20 about its later releases, which the range in package.json leaves out.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** How long to keep trying. Callers share one, so that a run under way can wait longer than one about to start. */
export interface Patience {
  /** For throttling, server errors and lost connections. */
  ms: number;
  /** For credentials to be renewed from outside. */
  credentialsMs?: number;
  /** How long one attempt may be silent. */
  silenceMs?: number;
}

export interface Attempt {
  abortSignal: AbortSignal;
  /** Says that data is flowing. */
  alive(): void;
}

/** Client settings. `callAws` retries, because the SDK does not when a body breaks off. */
export const ONE_ATTEMPT = { maxAttempts: 1 } as const;

const TRANSIENT_NAMES = /Throttl|TooManyRequests|SlowDown|Timeout|AbortError|ConditionalRequestConflict|TimeTooSkewed/;
const TRANSIENT_CODES = /^(ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|ENET|EHOST|ERR_STREAM_PREMATURE|ABORT_ERR)/;
const SLOWEST_BYTES_PER_MS = 50;

export const nameOf = (error: unknown): string => (error as Error | undefined)?.name ?? '';
export const statusOf = (error: unknown): number =>
  (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode ?? 0;
export const isExpired = (error: unknown): boolean => /ExpiredToken|TokenRefreshRequired/.test(nameOf(error));
const isAbsent = (error: unknown) => /^(Credentials|Token)ProviderError$/.test(nameOf(error));

function isTransient(error: unknown): boolean {
  const status = statusOf(error);
  if (status === 429 || (status >= 500 && status !== 501)) return true;
  return TRANSIENT_NAMES.test(nameOf(error)) || TRANSIENT_CODES.test(codeOf(error) ?? '');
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
    const silenceMs = (patience.silenceMs ?? 20_000) + uploadBytes / SLOWEST_BYTES_PER_MS;
    const timer = setTimeout(() => controller.abort(), silenceMs);
    try {
      return await send({ abortSignal: controller.signal, alive: () => timer.refresh() });
    } catch (error) {
      if (isCombwalkError(error)) throw error;
      firstFailure ??= Date.now();
      const renewable = isExpired(error) || isAbsent(error);
      const allowedMs = renewable ? (patience.credentialsMs ?? 0) : isTransient(error) ? patience.ms : 0;
      if (Date.now() - firstFailure >= allowedMs) {
        const reason = controller.signal.aborted ? 'no answer came in time' : reasonOf(error);
        throw new InfrastructureError(`Could not ${doing}: ${reason}`, remedyFor(error), { cause: error });
      }
    } finally {
      clearTimeout(timer);
    }
    await sleep(Math.random() * Math.min(5_000, 50 * 2 ** tries));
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

function remedyFor(error: unknown): string {
  if (isAbsent(error)) return 'Sign in to AWS (`aws sso login`, `aws configure`), set AWS_PROFILE, or pass --profile.';
  if (isExpired(error)) return 'Renew your AWS credentials, then try again.';
  if (/InvalidClientTokenId|InvalidAccessKeyId|UnrecognizedClient|Signature/.test(nameOf(error))) {
    return 'AWS does not accept these credentials. Check them, or pass --profile.';
  }
  if (statusOf(error) === 403 || /AccessDenied/.test(nameOf(error))) {
    return "Grant that permission. Starting runs needs the stack's trigger policy, reading them its reader policy; `combwalk doctor` checks both.";
  }
  if (isTransient(error)) return 'Check the network connection and the endpoint, then try again.';
  return 'Run `combwalk doctor` to check the set-up.';
}
