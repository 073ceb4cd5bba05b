// The work that is timed. A case is a number, made from one digit for each step, and all that it does is to report it.

import { whole } from './markdown.js';

/** A module through which each process writes down how many cases it ran, and the sum of their numbers. */
export const TALLY = `import { appendFileSync } from 'node:fs';
const tally = new Float64Array(2);
export const digits = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
export const upTo = (count) => Array.from({ length: count }, (_, at) => at);
export function ran(number) {
  tally[0]++;
  tally[1] += number;
}
export function report() {
  if (tally[0] > 0) appendFileSync('ran.txt', tally.join(' ') + '\\n');
  tally.fill(0);
}
process.on('exit', report);
`;

export const IMPORTS = `import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture, suite } from 'combwalk';
import { digits, ran, upTo } from './tally.js';
`;

/** The steps for a power of ten of cases, the first most significant. */
export const stepsOf = (cases) => Array.from({ length: Math.round(Math.log10(cases)) }, (_, at) => `d${at}`);
export const numberOf = (steps) => steps.map((step, at) => `${step} * ${10 ** (steps.length - 1 - at)}`).join(' + ');

export const TWO_WORKERS = ['--workers', '2'];
/** For work whose walks wait, and have to overlap. */
export const OVERLAPPING = [...TWO_WORKERS, '--concurrency', '12'];

export function suiteJob(name, cases, source, more = {}) {
  const files = { 'tally.js': TALLY, 'bench.walk.ts': IMPORTS + source, ...more.files };
  return { name, cases, args: TWO_WORKERS, warms: cases <= 100_000, ...more, files };
}

/** A suite of `cases` walks. `chain` gives the rest of it, from the expression for a walk's number. */
export function gridJob(kind, cases, chain, more) {
  const steps = stepsOf(cases);
  const params = steps.map((step) => `.param('${step}', digits)`).join('');
  const number = numberOf(steps.map((step) => `picks.${step}`));
  const source = `export const bench = suite('bench')${params}${chain(number)};`;
  return suiteJob(`${whole(cases)} ${kind}`, cases, source, more);
}

export const passes = (number) =>
  `.check('ok', ({ picks }) => { const n: number = ${number}; ran(n); assert.ok(n >= 0); })`;

export const passing = (cases) => gridJob('passing walks', cases, passes);

export const asynchronous = (cases) =>
  gridJob(
    'walks with an async step',
    cases,
    (number) => `.check('ok', async ({ picks }) => { const n = await (${number}); ran(n); assert.ok(n >= 0); })`,
  );

export const failing = (cases) =>
  gridJob(
    'failing walks',
    cases,
    (number) =>
      `.check('ok', ({ picks }) => { const n = ${number}; ran(n); throw new Error('case ' + n + ' is wrong'); })`,
    {
      exitCode: 1,
      prints: new RegExp(`${whole(cases)} failed`),
    },
  );

/** The number that a walk reports is the one that its state has carried over the barrier. */
export const crossesBarrier = (number) => `
  .state(() => ({ number: -1, name: '' }))
  .check('fill', ({ picks, state }) => { state.number = ${number}; state.name = 'volume-' + state.number; })
  .serial('mode', ['on'], () => {})
  .check('ok', ({ state }) => { ran(state.number); assert.ok(state.name.endsWith('-' + state.number)); })`;

export const acrossBarrier = (cases, more) => gridJob('walks across a serial action', cases, crossesBarrier, more);
