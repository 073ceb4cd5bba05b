import { BaseCredentials, BootstrapEnvironments, Toolkit } from '@aws-cdk/toolkit-lib';
import { vi } from 'vitest';
import { LOCALSTACK_CREDENTIALS } from '../../lib/backends/aws/connection.js';
import { endpoint } from '../support/localstack.js';

/** CDK's toolkit, as a user would point it at LocalStack, with the region bootstrapped. */
export async function bootstrappedToolkit(region: string) {
  vi.stubEnv('AWS_ENDPOINT_URL', endpoint);
  vi.stubEnv('AWS_ENDPOINT_URL_S3', endpoint);
  const toolkit = new Toolkit({
    ioHost: { notify: async () => {}, requestResponse: async (request) => request.defaultResponse },
    sdkConfig: { baseCredentials: BaseCredentials.custom({ provider: async () => LOCALSTACK_CREDENTIALS, region }) },
  });
  await toolkit.bootstrap(BootstrapEnvironments.fromList([`aws://000000000000/${region}`]));
  return { toolkit, done: () => vi.unstubAllEnvs() };
}
