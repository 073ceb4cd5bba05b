import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

// The server ends when the file `end` appears.
const SERVER = `const fs = require('node:fs');
  const look = () => {
    if (!fs.existsSync('end')) return;
    const code = Number(fs.readFileSync('end', 'utf8'));
    fs.rmSync('end');
    console.error('last words');
    process.exit(code);
  };
  fs.writeFileSync('pid', String(process.pid));
  setInterval(look, 5);
  console.log('up');`;

const run = (steps) =>
  project({
    'server.cjs': SERVER,
    'a.walk.ts': `import { readFileSync, renameSync, writeFileSync } from 'node:fs';
      import { eventually, serverProcess, suite } from 'combwalk';
      const server = serverProcess({ command: process.execPath, args: ['server.cjs'], ready: 'up' });
      const end = (code) => {
        const pid = Number(readFileSync('pid', 'utf8'));
        writeFileSync('next', String(code));
        renameSync('next', 'end');
        return eventually(() => { try { return !process.kill(pid, 0); } catch { return true; } }, { timeoutMs: 0 });
      };
      export const s = suite('s').use({ server })${steps};`,
  }).summary('run');

const RESTART = ".serial('restart', [1], (_, { server }) => server.start())";

test.each([
  ['crashes in a walk', ".check('c', () => end(1))", 1],
  ['exits with 0 in a walk', ".check('c', () => end(0))", 0],
  ['crashes, and is started again', `.check('c', () => end(1))${RESTART}`, 1],
  [
    'was expected to exit only once',
    `.check('c', ({ server }) => (server.expectExit(), end(0)))${RESTART}.check('again', () => end(3))`,
    3,
  ],
])('a server that %s fails the run, with its last lines', async (_, steps, exitCode) => {
  expect(await run(steps)).toMatchObject({
    code: 1,
    counts: { passed: 1 },
    errors: [{ message: expect.stringContaining(`ended unasked: it exited with code ${exitCode}.\nup\nlast words`) }],
  });
});

test.each([
  ['after expectExit() in a walk', ".check('c', ({ server: { expectExit } }) => (expectExit(), end(1)))"],
  [
    'after expectExit() in a serial action',
    ".serial('s', [1], (_, { server }) => server.expectExit()).check('c', () => end(1))",
  ],
  ['during a serial action', ".serial('s', [1], () => end(1)).check('c', () => {})"],
  ['at the end of the run', ".check('c', () => {})"],
])('an exit %s was asked for', async (_, steps) => {
  expect(await run(steps)).toMatchObject({ code: 0, errors: [] });
});
