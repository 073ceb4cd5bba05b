// Tells apart the ways in which a request to AWS fails, since each has its own remedy.

import { codeOf } from '../base/errors.js';

export const nameOf = (error: unknown): string => (error as Error | undefined)?.name ?? '';

type Metadata = { httpStatusCode?: number; clockSkewCorrected?: boolean };
const metadataOf = (error: unknown): Metadata => (error as { $metadata?: Metadata } | undefined)?.$metadata ?? {};
export const statusOf = (error: unknown): number => metadataOf(error).httpStatusCode ?? 0;

/** The errors with which Lambda refuses to call a function that is inactive, waking or being updated. */
export const NOT_READY_ERRORS = [
  'ResourceNotReadyException',
  'ResourceConflictException',
  'ENINotReadyException',
  'EC2ThrottledException',
];

interface FaultRule {
  /** Matches the error's name or its code. */
  names: RegExp;
  also?(error: unknown): boolean;
  remedy: string;
}

/** The first rule that matches holds. */
const FAULTS = {
  signedOut: {
    names: /^(Credentials|Token)ProviderError$/,
    remedy: 'Sign in to AWS (`aws sso login`, `aws configure`), set AWS_PROFILE, or pass --profile.',
  },
  expired: { names: /ExpiredToken|TokenRefreshRequired/, remedy: 'Renew your AWS credentials, then try again.' },
  proxy: {
    names: /^ProxyError$/,
    also: (error) => statusOf(error) === 407,
    remedy: 'Check the address and the login in HTTPS_PROXY or HTTP_PROXY, or list this host in NO_PROXY.',
  },
  certificate: {
    names: /SELF_SIGNED_CERT|UNABLE_TO_(GET_ISSUER|VERIFY)|^CERT_/,
    remedy:
      "If a proxy inspects TLS, name its authority's certificate in AWS_CA_BUNDLE. Otherwise check this machine's date.",
  },
  clock: {
    names: /TimeTooSkewed|RequestExpired|RequestInTheFuture/,
    also: (error) =>
      metadataOf(error).clockSkewCorrected === true || /Signature (expired|not yet current)/.test(`${error}`),
    remedy: "This machine's clock is too far from that of AWS. Set the clock, then try again.",
  },
  unknownKey: {
    names: /InvalidClientTokenId|InvalidAccessKeyId|UnrecognizedClient|Signature/,
    remedy: 'AWS does not accept these credentials. Check them, or pass --profile.',
  },
  denied: {
    names: /AccessDenied/,
    also: (error) => statusOf(error) === 403,
    remedy:
      "Grant that permission. Starting runs needs the stack's trigger policy, reading them its reader policy; `combwalk doctor` checks both.",
  },
  notReady: {
    names: new RegExp(NOT_READY_ERRORS.join('|')),
    remedy: 'Lambda is waking or updating the function. Try again once its state is Active.',
  },
  capacity: {
    names: /TooManyRequests/,
    remedy:
      'Wait for other runs to end, give them fewer --workers, or raise "Concurrent executions" of Lambda in Service Quotas.',
  },
  throttled: {
    names: /Throttl|SlowDown|RequestLimitExceeded/,
    also: (error) => statusOf(error) === 429,
    remedy:
      'AWS limits the rate of these requests in this account. Use fewer --workers or fewer runs at once, and try again.',
  },
  quota: {
    names: /Limit(Exceeded|Reached)|QuotaExceeded|StorageExceeded/,
    remedy: 'The account has reached a quota. Free some of what it counts, or raise it in Service Quotas.',
  },
  server: {
    names: /ConditionalRequestConflict/,
    also: (error) => statusOf(error) >= 500 && statusOf(error) !== 501,
    remedy: 'The service itself failed. Wait a little, then try again.',
  },
  network: {
    names: /Timeout|AbortError|^(ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|ENET|EHOST|ERR_STREAM_PREMATURE|ABORT_ERR)/,
    remedy: 'Check the network connection and the endpoint, then try again.',
  },
} satisfies Record<string, FaultRule>;

export type Fault = keyof typeof FAULTS;

/** The kind of an error of the SDK. */
export function faultOf(error: unknown): Fault | undefined {
  const matches = ({ names, also }: FaultRule) =>
    names.test(nameOf(error)) || names.test(codeOf(error) ?? '') || also?.(error);
  return (Object.keys(FAULTS) as Fault[]).find((fault) => matches(FAULTS[fault]));
}

/** The kind of the SDK's error behind an error of `callAws`. */
export const faultBehind = (error: unknown): Fault | undefined => faultOf((error as Error | undefined)?.cause);

export const remedyFor = (fault?: Fault): string =>
  fault ? FAULTS[fault].remedy : 'Run `combwalk doctor` to check the set-up.';
