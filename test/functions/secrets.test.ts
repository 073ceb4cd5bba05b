import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { PutParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { resolveSecrets } from '../../functions/secrets.js';
import { awsProxy } from '../support/aws-proxy.js';
import { localStack, unique } from '../support/localstack.js';

test('one request reads ten parameters, or all the fields of a secret, and throttling names the limit', async () => {
  const { connection } = await localStack();
  const name = unique('many');
  const numbers = [...Array(11).keys()];
  for (const n of numbers)
    await connection
      .client(SSMClient)
      .send(new PutParameterCommand({ Name: `/${name}/${n}`, Value: `v${n}`, Type: 'SecureString' }));
  await connection
    .client(SecretsManagerClient)
    .send(new CreateSecretCommand({ Name: name, SecretString: '{"a":"x","b":2}' }));
  let isThrottled = false;
  const proxy = await awsProxy(() => isThrottled && { status: 400, code: 'ThrottlingException' });
  vi.stubEnv('AWS_ENDPOINT_URL', proxy.url);
  onTestFinished(() => void [proxy.close(), vi.unstubAllEnvs()]);

  const each = (valueFor) => Object.fromEntries(numbers.map((n) => [`P${n}`, valueFor(n)]));
  const secrets = {
    ...each((n) => `ssm:/${name}/${n}`),
    AGAIN: `/${name}/0`,
    A: `secretsmanager:${name}#a`,
    B: `secretsmanager:${name}#b`,
  };
  expect(await resolveSecrets(secrets, { ms: 0 })).toEqual({ ...each((n) => `v${n}`), AGAIN: 'v0', A: 'x', B: '2' });
  expect(proxy.calls.map(({ service }) => service).sort()).toEqual(['secretsmanager', 'ssm', 'ssm']);
  isThrottled = true;
  await expect(resolveSecrets({ P: `/${name}/0` }, { ms: 0 })).rejects.toThrow('40 requests a second');
});
