import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Starts nothing: the first test that needs LocalStack does, and leaves a mark so that it is stopped here. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'combwalk-tests-'));
  const mark = join(folder, 'started-localstack');
  process.env.COMBWALK_TEST_STARTED_MARK = mark;
  return async () => {
    if (existsSync(mark)) {
      const { stopLocalStack } = await import('../../lib/backends/aws/localstack/manager.js');
      const { localStackEndpoint } = await import('../../lib/backends/aws/localstack/endpoint.js');
      await stopLocalStack(localStackEndpoint());
    }
    rmSync(folder, { recursive: true });
  };
}
