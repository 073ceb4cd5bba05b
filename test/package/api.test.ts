import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/project.js';
import { readEntryPoints } from './api-report.js';
import { expectFullBuild } from './install.js';

const ENTRY_POINTS = [
  ['combwalk', 'index'],
  ['combwalk/runner', 'runner'],
  ['combwalk/cdk', 'cdk'],
];
const fileOf = (stem) => join(ROOT, `dist/${stem}.d.ts`);
let api;

beforeAll(() => {
  expectFullBuild();
  api = readEntryPoints(ENTRY_POINTS.map(([, stem]) => fileOf(stem)));
});

describe.each(ENTRY_POINTS)('%s', (name, stem) => {
  test('has the names and types that were promised', async () => {
    const advice = `The API of ${name} has changed. If that is meant, run \`npm run api\` and commit test/package/api/`;
    await expect(api.report(fileOf(stem))).toMatchFileSnapshot(`api/${stem}.txt`, advice);
  });

  test('has a summary for every export', () => {
    expect(api.unsummarised(fileOf(stem)), 'Write a /** summary */ above each of these').toEqual([]);
  });
});
