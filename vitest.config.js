import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{test,bench}/**/*.test.ts'],
    globalSetup: ['test/support/localstack-teardown.ts'],
    // Most tests wait for processes of their own, so more of them than cores run well at once.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 300_000,
    env: {
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      AWS_EC2_METADATA_DISABLED: 'true',
      ...Object.fromEntries(
        ['http', 'https', 'all', 'no']
          .flatMap((kind) => [`${kind}_proxy`, `${kind.toUpperCase()}_PROXY`])
          .map((name) => [name, '']),
      ),
      // Nothing listens here. A test that needs LocalStack names its endpoint; no other can leave the machine.
      AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
    },
  },
});
