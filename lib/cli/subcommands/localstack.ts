import type { Command } from 'commander';
import { withExample } from '../shared/flags.js';

export function addLocalStack(program: Command): void {
  const command = program.command('localstack').description('start or stop the LocalStack behind --on localstack');
  withExample(command, 'localstack up', 'localstack down');

  withExample(command.command('up'), 'localstack up')
    .description('use the LocalStack that answers, or install and start one without Docker')
    .action(async () => {
      const { endpoint, ensureLocalStack } = await load();
      const started = await ensureLocalStack(endpoint, console.error);
      console.log(`LocalStack ${started ? 'is ready' : 'already answers'} at ${endpoint}.`);
    });

  withExample(command.command('down'), 'localstack down')
    .description('stop the LocalStack that combwalk started, which discards its runs')
    .action(async () => {
      const { endpoint, stopLocalStack } = await load();
      const lines = {
        stopped: `Stopped LocalStack at ${endpoint}. Its runs are gone.`,
        'not ours': `combwalk did not start the LocalStack at ${endpoint}, and leaves it running.`,
        'not running': `No LocalStack runs at ${endpoint}.`,
      };
      console.log(lines[await stopLocalStack(endpoint)]);
    });
}

async function load() {
  const { localStackEndpoint } = await import('../../backends/aws/localstack/endpoint.js');
  return { endpoint: localStackEndpoint(), ...(await import('../../backends/aws/localstack/manager.js')) };
}
