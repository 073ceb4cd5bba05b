import { join } from 'node:path';
import { BaseCredentials, BootstrapEnvironments, Toolkit } from '@aws-cdk/toolkit-lib';
import { vi } from 'vitest';
import { LOCALSTACK_CREDENTIALS } from '../../lib/backends/aws/connection.js';
import { endpointFolder } from '../../lib/backends/aws/localstack/endpoint.js';
import { withProcessLock } from '../../lib/backends/aws/localstack/process-lock.js';
import { endpoint } from '../support/localstack.js';

/** CDK's toolkit, as a user would point it at LocalStack, with the region bootstrapped. */
export async function bootstrappedToolkit() {
  const region = 'us-east-1';
  vi.stubEnv('AWS_ENDPOINT_URL', endpoint);
  vi.stubEnv('AWS_ENDPOINT_URL_S3', endpoint);
  const toolkit = new Toolkit({
    ioHost: { notify: async () => {}, requestResponse: async (request) => request.defaultResponse },
    sdkConfig: { baseCredentials: BaseCredentials.custom({ provider: async () => LOCALSTACK_CREDENTIALS, region }) },
  });
  await withProcessLock(join(endpointFolder(endpoint), 'bootstrap.lock'), () =>
    toolkit.bootstrap(BootstrapEnvironments.fromList([`aws://000000000000/${region}`])),
  );
  return { toolkit, done: () => vi.unstubAllEnvs() };
}
