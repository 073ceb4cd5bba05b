import { describe, expect, test } from 'vitest';
import { project } from '../support/project.js';
import { commandsOf, newProgram } from './commands.js';

const withLetterDoubled = (word) => word.slice(0, -1) + word.slice(-2);
const suggestion = (name) => new RegExp(`Did you mean (one of .*)?"?${name}\\b`);
const wordsOf = (line) => [...line.matchAll(/'([^']*)'|\S+/g)].map(([bare, quoted]) => quoted ?? bare);

/** The name of the command that these words call. It throws if they have an unknown flag or lack an argument. */
function commandCalledBy(words) {
  const program = newProgram();
  let called;
  for (const { name, command } of commandsOf(program)) {
    command.action(() => {
      called = name;
    });
  }
  program.parse(words, { from: 'user' });
  return called;
}

async function examplesOf(words) {
  const { code, stdout } = await project().cli(...words, '--help');
  expect(code).toBe(0);
  const examples = [...stdout.matchAll(/^ {2}combwalk (.*)/gm)].map(([, line]) => wordsOf(line));
  expect(examples, 'Give the command an example with withExample() of lib/cli/shared/flags.ts').not.toEqual([]);
  return examples;
}

test('the first help page has examples that run', async () => {
  const names = commandsOf().map(({ name }) => name);
  for (const [first] of await examplesOf([])) expect([...names, 'help']).toContain(first);
});

describe.each(commandsOf())('$name', ({ name, words, command }) => {
  // A value for each argument that the command cannot do without.
  const needed = command.registeredArguments.filter(({ required }) => required).map(() => 'x');
  const flag = command.options.findLast(({ long }) => long)?.long;

  test('has examples in its help, which it accepts', async () => {
    for (const example of await examplesOf(words)) expect(commandCalledBy(example)).toMatch(new RegExp(`^${name}\\b`));
  });

  test('is suggested when mistyped, whatever follows it', async () => {
    const last = words.at(-1);
    const mistyped = [...words.slice(0, -1), withLetterDoubled(last)];
    const own = command.options.find(({ long }) => !['--on', '--config'].includes(long) && long)?.long;
    for (const rest of own ? [needed, [...needed, own, '1']] : [needed]) {
      const { code, stderr } = await project().cli(...mistyped, ...rest);
      expect([code, stderr]).toEqual([2, expect.stringMatching(suggestion(last))]);
    }
  });

  test('suggests a flag that is mistyped', async () => {
    const { code, stderr } = await project().cli(...words, ...needed, withLetterDoubled(flag ?? '--help'));
    expect([code, stderr]).toEqual([2, expect.stringMatching(suggestion(flag ?? '--help'))]);
  });
});
