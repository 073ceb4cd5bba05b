import { beforeAll, test } from 'vitest';
import { followInNewProject } from '../package/page-project.js';
import { localStack } from '../support/localstack.js';
import { project } from '../support/project.js';
import { contract } from './contract.js';
import { pullAndReplay } from './pull-and-replay.js';
import { twoRuns } from './two-runs.js';

beforeAll(async () => (await localStack()).connection.close());

contract(() => ({ options: { on: 'localstack' } }));
twoRuns(() => ({ options: { on: 'localstack' } }));

test('a walk that fails on LocalStack is pulled from S3 and replayed in another folder', () =>
  pullAndReplay(project, ['--on', 'localstack']));

test('the examples in docs/localstack.md print what it shows', () => followInNewProject('docs/localstack.md'));
