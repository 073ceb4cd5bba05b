// Test files that wait, as those of a slow service do: under Vitest with two workers, and on eight LocalStack functions.

import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { withStack } from '../cloud/localstack.js';
import { printTable, time } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';

const FILES = 16;
const WAIT_MS = 20_000;
const VITEST = join(import.meta.dirname, '../../node_modules/vitest');

export const waitingFiles = (bench) =>
  withStack(bench, async ({ combwalk }) => {
    const text = `import { test } from 'vitest';
      test('waits', () => new Promise((end) => setTimeout(end, ${WAIT_MS})), ${2 * WAIT_MS});`;
    const dir = bench.project(
      Object.fromEntries(Array.from({ length: FILES }, (_, at) => [`wait-${at}.test.js`, text])),
    );
    mkdirSync(join(dir, 'node_modules'), { recursive: true });
    symlinkSync(VITEST, join(dir, 'node_modules/vitest'));

    const alone = await measure([process.execPath, join(VITEST, 'vitest.mjs'), 'run', '--maxWorkers=2'], dir);
    if (alone.code !== 0) throw new Error(`Vitest exited with ${alone.code}:\n${alone.stderr}`);
    const ours = await combwalk(dir, [
      'run',
      '--with',
      'vitest',
      '--on',
      'localstack',
      '-j',
      '8',
      '--reporter',
      'json',
    ]);
    if (JSON.parse(ours.stdout).tests.passed !== FILES) throw new Error('Not every test passed.');
    const times = alone.seconds / ours.seconds;
    printTable(
      `${FILES} files that each wait ${WAIT_MS / 1000} s`,
      ['Run by', 'Time'],
      [
        ['Vitest, two workers', time(alone)],
        ['combwalk, eight functions, with shipping', time(ours)],
      ],
    );
    bench.target('Files that wait, on eight functions', '3 times quicker', `${times.toFixed(1)} times`, times >= 3);
  });
