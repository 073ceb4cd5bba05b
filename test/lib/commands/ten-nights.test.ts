import { test } from 'vitest';
import { playTenNights } from '../../contract/ten-nights.js';
import { localStack } from '../../support/localstack.js';

test('ten nights of a project get the right classes and exit codes, and their coverage adds up', () =>
  playTenNights([], '6s', 30));

test('the same holds on LocalStack', { timeout: 400_000 }, async () => {
  (await localStack()).connection.close();
  await playTenNights(['--on', 'localstack'], '20s', 300);
});
