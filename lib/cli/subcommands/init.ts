import { type Command, Option } from 'commander';
import type { InitChoice } from '../../project/init/init.js';
import { withExample } from '../shared/flags.js';

export function addInit(program: Command): void {
  const command = program
    .command('init')
    .description('write a config and an example, unless they are there')
    .addOption(new Option('--ci <service>', 'add workflows for LocalStack and AWS').choices(['github', 'gitlab']))
    .option('--nightly', 'with --ci, for large suites: a short check of each change, and a long run each night')
    .option('--rewrite', 'with --ci: write the workflows again, and keep a copy of yours')
    .option('--image', 'add a Dockerfile, for test code that needs other programs on Lambda');
  withExample(command, 'init', 'init --ci github', 'init --ci gitlab --nightly').action(async (choice: InitChoice) => {
    const { init } = await import('../../project/init/init.js');
    console.log(init(process.cwd(), choice).join('\n'));
  });
}
