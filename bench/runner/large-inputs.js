// Suites whose options are many: the rows of a large data file, and walks that are listed by hand.

import { cost, printTable } from './markdown.js';
import { suiteJob } from './work.js';

const ROWS = 100_000;
const STEPS = 6;
const OPTIONS = 6;

function csvRows() {
  const rows = Array.from(
    { length: ROWS },
    (_, at) => `${at},user-${at},${['free', 'team', 'company'][at % 3]},${at % 97}`,
  );
  const source = `import { fromFile } from 'combwalk';
export const bench = suite('bench')
  .params(fromFile('./rows.csv'))
  .check('ok', ({ picks }) => { ran(Number(picks.number)); assert.equal(picks.name, 'user-' + picks.number); });`;
  const files = { 'rows.csv': `number,name,plan,seats\n${rows.join('\n')}\n` };
  return suiteJob('100,000 rows from a CSV file', ROWS, source, { files });
}

/** Each step adds its pick to the walk's number, as one digit. */
function listedWalks() {
  const source = `import { action } from 'combwalk';
const steps = upTo(${STEPS}).map((at) =>
  action('step' + at, upTo(${OPTIONS}), (pick, { state }) => { state.number = state.number * ${OPTIONS} + pick; }));
const walks = steps.reduce((so, step) => so.flatMap((walk) => upTo(${OPTIONS}).map((pick) => [...walk, step.pick(pick)])), [[]]);
export const bench = suite('bench')
  .state(() => ({ number: 0 }))
  .walks(walks)
  .check('ok', ({ state }) => { ran(state.number); assert.ok(state.number >= 0); });`;
  return suiteJob('46,656 hand-listed walks', OPTIONS ** STEPS, source);
}

export async function large(bench) {
  const rows = [];
  for (const job of [csvRows(), listedWalks()])
    rows.push([job.name, ...(await bench.time(job, bench.inLastRelease(job))).map(cost)]);
  printTable('Many options', ['Work', 'This build', 'Release 0.2'], rows);
}
