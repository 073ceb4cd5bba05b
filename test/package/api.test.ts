import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { mergeConfig } from '../../lib/project/config/config-rules.js';
import { ROOT } from '../support/project.js';
import { readEntryPoints } from './api-report.js';
import { commandsOf } from './commands.js';
import { expectFullBuild } from './install.js';

const ENTRY_POINTS = [
  ['combwalk', 'index'],
  ['combwalk/runner', 'runner'],
  ['combwalk/cdk', 'cdk'],
];
const fileOf = (stem) => join(ROOT, `dist/${stem}.d.ts`);
const adviceFor = (name) =>
  `The API of ${name} has changed. If that is meant, run \`npm run api\` and commit test/package/api/`;
let api;

beforeAll(() => {
  expectFullBuild();
  api = readEntryPoints(ENTRY_POINTS.map(([, stem]) => fileOf(stem)));
});

describe.each(ENTRY_POINTS)('%s', (name, stem) => {
  test('has the names and types that were promised', async () => {
    await expect(api.report(fileOf(stem))).toMatchFileSnapshot(`api/${stem}.txt`, adviceFor(name));
  });

  test('has a summary for every export', () => {
    expect(api.unsummarised(fileOf(stem)), 'Write a /** summary */ above each of these').toEqual([]);
  });
});

test('the command has the flags and config keys that were promised', async () => {
  const lines = [
    ...commandsOf().flatMap(({ name, command }) => [
      `${name} ${command.usage()}`,
      ...command.options.map(({ flags }) => `  ${flags}`).sort(),
    ]),
    'combwalk.config.ts',
    ...Object.keys(mergeConfig({}, {}, {}))
      .map((key) => `  ${key}`)
      .sort(),
  ];
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('api/command-line.txt', adviceFor('the command'));
});
