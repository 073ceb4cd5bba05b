import type { Command } from 'commander';
import type { Connection } from '../../backends/aws/connection.js';
import { codeOf, UsageError } from '../../base/errors.js';
import { secretsInAws } from '../../base/run-variables.js';
import { confirm, decline } from '../shared/confirm.js';
import { withExample } from '../shared/flags.js';
import {
  chooseStack,
  type StackChoice,
  type StackFlags,
  stackCommand,
  withConnection,
} from '../shared/stack-options.js';

export function addDeploy(program: Command): void {
  withExample(stackCommand(program, 'deploy'), 'deploy --profile ci --region eu-west-1')
    .description('create or update the stack that runs suites on Lambda')
    .option('-y, --yes', 'apply the changes without asking')
    .action(async (flags: StackFlags) => {
      const choice = await chooseStack(flags);
      await withConnection(choice.address, (connection) => deploy(connection, choice, flags));
    });
}

async function deploy(connection: Connection, { settings, secrets }: StackChoice, { yes }: StackFlags): Promise<void> {
  const { deployedBuild, describeOwnStack } = await import('../../backends/aws/stack/stacks.js');
  const { lookUp, withExistingProvider } = await import('../../backends/aws/stack/before-deploying.js');
  const ready = `Stack "${connection.stack}" is ready in ${connection.where}. Use it with: ${connection.command('run')}`;

  if (connection.on === 'localstack') {
    const { ensureLocalStack } = await import('../../backends/aws/localstack/manager.js');
    await ensureLocalStack(connection.config.endpoint as string, console.error);
  }
  const existing = await lookUp(connection, (reader) => describeOwnStack(reader, 'replace'));
  if (connection.on === 'localstack' && Object.keys(settings).length === 0) {
    const { ensureDefaultStack } = await import('../../backends/aws/localstack/default-stack.js');
    if (!existing || deployedBuild(existing)) {
      await ensureDefaultStack(connection, console.error);
      return console.log(ready);
    }
  }

  const { deployWithCdk } = await import('../../../infra/deploy.js').catch(explainMissingCdk);
  const github = await withExistingProvider(connection, settings.github, existing !== undefined);
  const outputs = await deployWithCdk(
    connection,
    { ...settings, github, secrets: [...(settings.secrets ?? []), ...Object.values(secretsInAws(secrets))] },
    { say: console.error, approve: async () => yes || confirm(`Apply these changes in ${connection.where}?`) },
  );
  if (!outputs) return decline();
  for (const [name, value] of Object.entries(outputs)) console.log(`${name}: ${value}`);
  console.log(ready);
}

function explainMissingCdk(error: unknown): never {
  if (!codeOf(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
  throw new UsageError(
    'Deploying needs the AWS CDK, which is not installed. Starting runs does not.',
    'Install it: npm install --save-dev aws-cdk-lib constructs @aws-cdk/toolkit-lib',
    { cause: error },
  );
}
