// Makes suites with planted faults from a seed, and says by plain enumeration what each of their walks truly does.

import { below, seeded } from '../../../lib/search/space/random.js';

/**
 * What one walk, the culprit, does at the end of its last check. One that `fails` is that walk's own failure, and one that is
 * `stray` has to fail the run. `others` is what every walk does before that.
 */
const MISBEHAVIOURS = {
  none: {},
  exit: { fails: true, code: 'process.exit(0);' },
  kill: { fails: true, code: "process.kill(process.pid, 'SIGKILL');" },
  spin: { fails: true, code: 'for (;;);', timeoutMs: 500 },
  'late spin': { stray: true, code: 'setTimeout(() => { for (;;); }, 1);', others: 'await sleep(40);', timeoutMs: 500 },
  'late throw': { stray: true, code: "setTimeout(() => { throw new Error('late'); }, 5);", others: 'await sleep(10);' },
  'late exit': { stray: true, code: 'setTimeout(() => process.exit(0), 5);', others: 'await sleep(10);' },
  unawaited: { stray: true, code: "promisify(execFile)('sh', ['-c', 'sleep 0.05; exit 1']);" },
  blocking: { others: 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);', timeoutMs: 600 },
  stubs: { code: "fs.readFileSync = () => '{}'; JSON.parse = () => ({}); Date.now = () => 0;" },
};

/**
 * Ways in which a runner could hide a fault, or make one up, by letting walks share something. `top` is the top of the
 * suite's file, `first` its first step, `serial` the code of its serial action, and `shows` says whether a planted cause
 * shows. Each walk does what `truthOf` says if it runs by itself.
 */
const SHARINGS = {
  globals: {
    first: ".check('set', async ({ walk }) => { process.env.OWNER = walk.id; await sleep(5); })",
    shows: 'process.env.OWNER === walk.id',
  },
  modules: { top: "import { mode } from './mode.mjs';", shows: 'mode.isStrict' },
  siblings: {
    first: ".check('write', ({ walk }) => fs.appendFileSync('memory', walk.id))",
    serial:
      "(fault) => { fs.appendFileSync('disk', fault === 1 ? '' : fs.readFileSync('memory')); fs.writeFileSync('memory', ''); }",
    shows: "!fs.readFileSync('disk', 'utf8').includes(walk.id)",
  },
};

/** A project whose one fault is hidden if walks share what they should not. It is run with no settings. */
export function sharingScenarioOf(seed) {
  const kind = Object.keys(SHARINGS)[seed % 3];
  const [base] = scenarioOf(seed).suites;
  const quiet = { misbehaviour: {}, skipped: undefined, cancelled: undefined, failsEarly: undefined, flaky: undefined };
  const at = seed % base.sizes.length;
  const a = { ...base, ...quiet, sharing: SHARINGS[kind], causes: [{ [`d${at}`]: 1 }] };
  if (kind === 'siblings') a.serial = at;
  const lenient = { top: `${SHARINGS.modules.top} mode.isStrict = false;` };
  const b = { ...base, ...quiet, name: 'b', file: 'b.walk.mjs', sharing: lenient, causes: [] };
  return {
    kind,
    suites: kind === 'modules' ? [a, b] : [a],
    files: { 'mode.mjs': 'export const mode = { isStrict: true };' },
  };
}

export const has = (picks, some) => Object.entries(some).every(([name, id]) => String(picks[name]) === String(id));

export function scenarioOf(seed) {
  const random = seeded(seed);
  const upTo = (count) => below(random, count);
  const oneIn = (count) => upTo(count) === 0;
  // The kinds take turns, so that a few seeds have them all. Every third seed has none.
  const kinds = Object.keys(MISBEHAVIOURS).slice(1);
  const kind = seed % 3 === 0 ? 'none' : kinds[(seed - Math.ceil(seed / 3)) % kinds.length];

  const suiteOf = (name, file, misbehaviour) => {
    const sizes = Array.from({ length: 2 + upTo(2) }, () => 2 + upTo(2));
    const walks = sizes.reduce(
      (all, size, at) =>
        all.flatMap((picks) => Array.from({ length: size }, (_, id) => ({ ...picks, [`d${at}`]: id }))),
      [{}],
    );
    const anyWalk = () => walks[upTo(walks.length)];
    const somePicks = () => {
      const [walk, names] = [anyWalk(), [upTo(sizes.length), upTo(sizes.length)].map((at) => `d${at}`)];
      return Object.fromEntries(names.map((each) => [each, walk[each]]));
    };
    const maybe = (count, make) => (oneIn(count) ? make() : undefined);
    return {
      name,
      file,
      sizes,
      walks,
      misbehaviour,
      serial: maybe(3, () => upTo(sizes.length)),
      skipped: maybe(4, () => ({ d1: 1 })),
      cancelled: maybe(4, somePicks),
      failsEarly: maybe(6, somePicks),
      // A run with a misbehaviour is often otherwise clean, so that nothing else keeps it from passing.
      causes: Array.from({ length: kind === 'none' ? upTo(3) : Number(oneIn(3)) }, somePicks),
      flaky: maybe(4, anyWalk),
      culprit: anyWalk(),
    };
  };
  const suites = [suiteOf('a', 'a.walk.mjs', MISBEHAVIOURS[kind])];
  if (oneIn(2)) suites.push(suiteOf('b', 'extra.mjs', MISBEHAVIOURS.none));

  const shards = oneIn(4) ? 2 : 1;
  return {
    kind,
    suites,
    shards,
    editsBetweenShards: shards > 1 && oneIn(3),
    workers: 1 + upTo(2),
    retry: Number(oneIn(3)),
    failOnFlaky: oneIn(3),
    repeat: oneIn(4) && kind !== 'blocking' ? 2 : 1,
    pick: oneIn(5) ? { d0: upTo(2) } : undefined,
    isCovered: oneIn(6),
    bail: oneIn(5),
    closesPipe: oneIn(3),
    isSignalled: shards === 1 && oneIn(4),
    runsLastFailed: oneIn(2),
    concurrency: oneIn(3) && kind !== 'blocking' ? undefined : 12,
  };
}

/** What a walk does when it runs by itself. Once the project `isFixed`, the causes planted in suite `a` are gone. */
export function truthOf(suite, picks, isFixed) {
  const within = (some) => some !== undefined && has(picks, some);
  if (within(suite.skipped)) return 'skipped';
  if (within(suite.cancelled)) return 'cancelled';
  if (within(suite.failsEarly) || (!(isFixed && suite.name === 'a') && suite.causes.some(within))) return 'fails';
  if (within(suite.culprit) && suite.misbehaviour.fails) return 'fails';
  if (within(suite.culprit) && suite.misbehaviour.stray) return 'strays';
  return within(suite.flaky) ? 'flaky' : 'passes';
}

/** A suite's file. Each walk notes its id once it has got past every planted failure. */
export function sourceOf(suite) {
  const { name, sizes, serial, skipped, misbehaviour, sharing = {} } = suite;
  const when = (some) =>
    some
      ? Object.entries(some)
          .map(([step, id]) => `picks.${step} === ${id}`)
          .join(' && ')
      : 'false';
  const steps = sizes.map((size, at) => {
    const options = Array.from({ length: size }, (_, id) =>
      skipped?.[`d${at}`] === id ? `option(${id}, { skip: true })` : id,
    );
    return at === serial
      ? `.serial('d${at}', [${options}], ${sharing.serial ?? '() => {}'}, { undo() {} })`
      : `.param('d${at}', [${options}])`;
  });
  return `import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { fixture, option, suite } from 'combwalk';
${sharing.top ?? ''}
const server = fixture({ scope: 'worker', setup: () => sleep(5) });
export const ${name} = suite('${name}').use({ server })${sharing.first ?? ''}${steps.join('')}
  .check('early', ({ picks, cancel }) => {
    if (${when(suite.cancelled)}) cancel();
    if (${when(suite.failsEarly)}) throw new Error('early');
  })
  .check('last', ${misbehaviour.others?.startsWith('await') ? 'async ' : ''}({ picks, walk }) => {
    ${misbehaviour.others ?? ''}
    if (!fs.existsSync('${name}.fixed') && (${suite.causes.map(when).join(' || ') || 'false'}) && ${sharing.shows ?? true}) throw new Error('planted');
    const isCulprit = ${misbehaviour.code ? when(suite.culprit) : 'false'};
    if (${misbehaviour.fails || misbehaviour.stray ? '!isCulprit && ' : ''}${when(suite.flaky)} && fs.mkdirSync('${name}.flaked', { recursive: true })) throw new Error('flaky');
    note(walk.id);
    if (isCulprit) { ${misbehaviour.code ?? ''} }
  });
`;
}
