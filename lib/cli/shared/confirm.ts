import { EXIT, UsageError } from '../../base/errors.js';

/** Ends a command whose question the user answered with no. */
export function decline(): void {
  console.error('Nothing was changed.');
  process.exitCode = EXIT.failed;
}

/** Asks on the terminal. Anything but a yes is a no. */
export async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY) {
    throw new UsageError(`There is no terminal on which to ask: ${question}`, 'Pass --yes to agree beforehand.');
  }
  const { createInterface } = await import('node:readline');
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve) => {
    terminal.once('close', () => resolve(false));
    terminal.question(`${question} [y/N] `, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      terminal.close();
    });
  });
}
