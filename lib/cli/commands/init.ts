import { type Command, Option } from 'commander';
import type { InitChoice } from '../../project/init/init.js';
import { withExample } from '../shared/flags.js';

export function addInit(program: Command): void {
  const command = program
    .command('init')
    .description('write a config and an example; no file is ever overwritten')
    .addOption(new Option('--ci <service>', 'add workflows for LocalStack and AWS').choices(['github', 'gitlab']))
    .option('--image', 'add a Dockerfile, for test code that needs other programs on Lambda');
  withExample(command, 'init', 'init --ci github').action(async (choice: InitChoice) => {
    const { init } = await import('../../project/init/init.js');
    console.log(init(process.cwd(), choice).join('\n'));
  });
}
