import { join } from 'node:path';
import { cacheFolder } from '../../../base/cache-folder.js';
import { UsageError } from '../../../base/errors.js';

const DEFAULT_ENDPOINT = 'http://127.0.0.1:4566';

/** Where LocalStack answers, or is to be started. */
export function localStackEndpoint(): string {
  const text = process.env.COMBWALK_LOCALSTACK_ENDPOINT?.trim() || DEFAULT_ENDPOINT;
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new UsageError(
      `COMBWALK_LOCALSTACK_ENDPOINT is ${JSON.stringify(text)}, which is not an HTTP address.`,
      `Give one like ${DEFAULT_ENDPOINT}.`,
    );
  }
  return new URL(text).origin;
}

/** The port, if the endpoint is one that our own LocalStack could serve. */
export function loopbackPort(endpoint: string): number | undefined {
  const { protocol, hostname, port } = new URL(endpoint);
  return protocol === 'http:' && ['127.0.0.1', 'localhost'].includes(hostname) ? Number(port || 80) : undefined;
}

/** Holds one endpoint's locks, and the log and process id of a LocalStack that we started there. */
export function endpointFolder(endpoint: string): string {
  const name = loopbackPort(endpoint) ?? new URL(endpoint).host.replace(/[^\w.-]/g, '_');
  return join(cacheFolder(), `localstack-${name}`);
}
