import type { Command } from 'commander';
import { EXIT } from '../../base/errors.js';
import { withExample } from '../shared/flags.js';
import { chooseStack, type StackFlags, stackCommand } from '../shared/stack-options.js';

const MARKS = { ok: '✓', warning: '!', problem: '✗' };
const TOPIC_WIDTH = 13;

export function addDoctor(program: Command): void {
  withExample(stackCommand(program, 'doctor'), 'doctor --profile ci')
    .description('check credentials, region, the stack, versions, permissions and quota, and make a trial run')
    .action(async (flags: StackFlags) => {
      const { address, secrets, settings } = await chooseStack(flags);
      const { diagnose } = await import('../../backends/aws/stack/diagnosis.js');
      const { runTrial } = await import('../../commands/run/trial.js');
      for await (const { topic, status, text, remedy } of diagnose(address, { secrets, settings }, () =>
        runTrial(address, secrets),
      )) {
        const lines = (remedy ? `${text}\n${remedy}` : text).replaceAll('\n', `\n${' '.repeat(TOPIC_WIDTH + 2)}`);
        console.log(`${MARKS[status]} ${topic.padEnd(TOPIC_WIDTH)}${lines}`);
        if (status === 'problem') process.exitCode = EXIT.infrastructure;
      }
    });
}
