// What starting costs: a small run and a large one beside release 0.2, a process for each suite file beside Vitest, and many
// imports beside tsx.

import { join } from 'node:path';
import { install } from './installs.js';
import { cost, printTable, times } from './markdown.js';
import { vitest } from './peers.js';
import { IMPORTS, passes, passing, suiteJob } from './work.js';

const FILES = 100;
const MODULES = 2000;

/** The same files of three cases for both runners, each with two workers and otherwise its defaults. */
function manyFiles() {
  const filesOf = (ending, sourceOf) =>
    Object.fromEntries(Array.from({ length: FILES }, (_, at) => [`s${at}.${ending}.ts`, sourceOf(at)]));
  const suites = filesOf(
    'walk',
    (at) => `${IMPORTS}export const bench = suite('s${at}').param('a', [0, 1, 2])${passes(`${3 * at} + picks.a`)};`,
  );
  const tests = filesOf(
    'test',
    (at) => `import assert from 'node:assert/strict';
import { afterAll, test } from 'vitest';
import { ran, report } from './tally.js';
test.each([0, 1, 2])('a=%i', (a) => { const n: number = ${3 * at} + a; ran(n); assert.ok(n >= 0); });
afterAll(report);`,
  );
  const ours = suiteJob(`${FILES} suite files`, 3 * FILES, '', { files: suites });
  const peer = vitest(10);
  const commands = [[...peer.commands[0], '--maxWorkers', '2']];
  const theirs = {
    ...peer,
    name: `Vitest, ${FILES} files`,
    cases: 3 * FILES,
    commands,
    files: { ...peer.files, ...tests },
  };
  delete ours.files['bench.walk.ts'];
  delete theirs.files['bench.test.ts'];
  return [ours, theirs];
}

/** A tree of TypeScript modules, each of which imports two others and counts itself. */
function manyModules(bench) {
  const moduleAt = (at) => {
    const children = [2 * at + 1, 2 * at + 2].filter((child) => child < MODULES);
    return `${children.map((child) => `import { count as count${child} } from './m${child}.js';`).join('\n')}
export interface Item { id: number; name: string }
export class Shelf { constructor(private readonly items: Item[] = []) {} find(id: number): Item | undefined { return this.items.find((item) => item.id === id); } }
export const count = (): number => 1${children.map((child) => ` + count${child}()`).join('')};`;
  };
  const files = Object.fromEntries(Array.from({ length: MODULES }, (_, at) => [`src/m${at}.ts`, moduleAt(at)]));
  const root = "import { count } from './src/m0.js';";
  const source = `${root}\nexport const bench = suite('bench').check('ok', () => { ran(count() - ${MODULES}); });`;
  const tools = bench.project({});
  install(tools, ['tsx@4']);
  const tsx = {
    name: `tsx, ${MODULES} modules`,
    warms: true,
    commands: [[process.execPath, join(tools, 'node_modules/tsx/dist/cli.mjs'), 'main.ts']],
    prints: new RegExp(`^${MODULES}\n$`),
    files: { ...files, 'main.ts': `${root}\nconsole.log(count());` },
  };
  return [suiteJob(`${MODULES} modules`, 1, source, { files }), tsx];
}

export async function loading(bench) {
  const rows = [];
  for (const [work, jobs, peer, most] of [
    ['10 walks from a TypeScript file, second run', [passing(10), bench.inLastRelease(passing(10))], '0.2', 1],
    ['1 million trivial walks', [passing(1e6), bench.inLastRelease(passing(1e6))], '0.2', 1],
    [`${FILES} suite files of three walks, kept apart`, manyFiles(), 'Vitest', 0.4],
    ['One suite that imports 2,000 TypeScript modules', manyModules(bench), 'tsx', 1],
  ]) {
    const [ours, theirs] = await bench.time(...jobs);
    const ratio = ours.seconds / theirs.seconds;
    rows.push([work, cost(ours), `${peer}: ${cost(theirs)}`]);
    bench.target(work, `At most ${most}× the time of ${peer}`, times(ratio), ratio <= most);
  }
  printTable('Starting', ['Work', 'This build', 'Beside it'], rows);
}
