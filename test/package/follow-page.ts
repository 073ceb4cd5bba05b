// Follows a page of the manual as its reader would. A block with a title is a file, or a diff of one. A `console` block has
// commands after `$ `, each with what it prints.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { blocksOf } from './pages.js';

const RUN_ID = /\d{8}-\d{4}-[a-z0-9]{8}/;

function patch(file, diff) {
  const without = (sign) => diff.replace(new RegExp(`^[${sign}].*\n`, 'gm'), '').replace(/^./gm, '');
  const text = readFileSync(file, 'utf8');
  expect(text).toContain(without('+'));
  writeFileSync(
    file,
    text.replace(without('+'), () => without('-')),
  );
}

/** Matches output that has these whole lines. `…` stands for any text in a line, or by itself for any lines. */
function patternOf(shown) {
  const lineOf = (line) =>
    line
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replace(RUN_ID, RUN_ID.source)
      .replace(/ +/g, ' +')
      .replaceAll('…', '.*');
  const lines = shown.split('\n').map((line) => (line.trim() === '…' ? '(.*\n)*' : `${lineOf(line)}\n`));
  return new RegExp(`^${lines.join('')}`, 'm');
}

/** The exit code of a command that prints these lines. A gate has the last word, since it overlooks known failures. */
function exitCodeOf(shown) {
  const has = (start) => shown.some((line) => line.startsWith(start));
  if (has('The gate of --fail-on new: passed')) return 0;
  if (has('FAIL') || has('NEW FAIL')) return 1;
  return has('INCOMPLETE') ? 3 : 0;
}

/** Writes the text's files into `dir`, runs its commands with `shell(command)`, and checks their output and exit codes. */
export async function follow(text, dir, shell) {
  // A page can only show an example of a run's id. Its commands get the id that was last printed.
  let runId;
  const blocks = blocksOf(text).filter(({ language, title }) => title || language === 'console');

  for (const { language, title, body } of blocks) {
    if (language === 'diff') patch(join(dir, title), body);
    else if (title) {
      mkdirSync(dirname(join(dir, title)), { recursive: true });
      writeFileSync(join(dir, title), body);
    } else {
      for (const entry of body.split(/^\$ /m).slice(1)) {
        const [command, ...shown] = entry.trimEnd().split('\n');
        const { code, stdout, stderr } = await shell(command.replace(RUN_ID, runId));
        const context = `${command}\n${stdout}${stderr}`;
        if (shown.length > 0) expect(stdout, context).toMatch(patternOf(shown.join('\n')));
        expect(code, context).toBe(exitCodeOf(shown));
        runId = RUN_ID.exec(stdout)?.[0] ?? runId;
      }
    }
  }
}
