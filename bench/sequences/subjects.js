// Gives one bug's actions to combwalk and to fast-check. The benchmark copies this folder into a project of its own.
import { appendFileSync } from 'node:fs';

/** The name under which the benchmark installs one version of a package. */
export const aliasOf = (version) => version.replace(/^@/, '').replace(/[@/]/g, '-');

/** Counts moves, up to the first one that fails, and notes the time of the first and the latest. */
export function newCounter() {
  return { moves: 0, untilFailure: undefined, startedMs: undefined, latestMs: 0 };
}

/** One move and the bug's invariant. */
function take(bug, counter, op, state, arg) {
  counter.startedMs ??= performance.now();
  if (++counter.moves % 1000 === 0) counter.latestMs = performance.now();
  const fail = (error) => {
    counter.untilFailure ??= counter.moves;
    throw error;
  };
  if (bug.async)
    return op
      .run(state, arg)
      .then(() => bug.invariant(state))
      .catch(fail);
  try {
    op.run(state, arg);
    bug.invariant(state);
  } catch (error) {
    fail(error);
  }
}

/** A suite with default settings, unless some are given. Its counter goes into `counts.jsonl` when its walks are over. */
export function suiteOf({ suite, fixture }, name, bug, lib, settings) {
  const counter = newCounter();
  const teardown = () => appendFileSync('counts.jsonl', `${JSON.stringify({ name, ...counter })}\n`);
  return suite(name)
    .use({ counts: fixture({ scope: 'worker', setup: () => {}, teardown }) })
    .state(() => bug.init(lib))
    .explore(
      'use',
      ({ action }) =>
        Object.entries(bug.ops).map(([title, op]) => {
          const when = op.pre && (({ state }, arg) => op.pre(state, arg));
          return op.args[0] === null
            ? action(title, ({ state }) => take(bug, counter, op, state, null), { when })
            : action(title, op.args, (arg, { state }) => take(bug, counter, op, state, arg), { when });
        }),
      settings,
    );
}

/** Runs fast-check's model-based testing, until it fails or has run `runs` sequences or `moves` moves. */
export async function withFastCheck(fc, bug, lib, { seed, size, runs, moves = Number.POSITIVE_INFINITY }) {
  const counter = newCounter();
  const commands = Object.values(bug.ops).map((op) =>
    fc.constantFrom(...op.args).map((arg) => ({
      check: (state) => !op.pre || op.pre(state, arg),
      run: (state) => take(bug, counter, op, state, arg),
    })),
  );
  const setUp = () => ({ model: bug.init(lib), real: {} });
  const [property, run] = bug.async ? [fc.asyncProperty, fc.asyncModelRun] : [fc.property, fc.modelRun];
  const isSpent = () => counter.moves >= moves;
  const check = property(fc.commands(commands, { size }), (sequence) => {
    fc.pre(!isSpent());
    return run(setUp, sequence);
  });
  await fc.check(check, { seed, numRuns: runs, endOnFailure: true, maxSkipsPerRun: 0 });
  return counter;
}

/** The length of the shortest failing sequence, by trying all, or nothing if that takes more than `most` sequences. */
export function shortestByForce(bug, lib, most) {
  const moves = Object.values(bug.ops).flatMap((op) => op.args.map((arg) => [op, arg]));
  for (let level = [[]], length = 1; level.length * moves.length <= most; length++) {
    const next = [];
    for (const start of level) {
      for (const [op, arg] of moves) {
        const state = bug.init(lib);
        try {
          for (const [before, itsArg] of start) before.run(state, itsArg);
          if (op.pre && !op.pre(state, arg)) continue;
          op.run(state, arg);
          bug.invariant(state);
        } catch {
          return length;
        }
        next.push([...start, [op, arg]]);
      }
    }
    level = next;
  }
  return undefined;
}
