// Runs one walk of a spec without combwalk. The order comes from a scheduler, which has:
//
//   hold(call)          returns the promise of a gated call, given as { run, target, ordered, fails }
//   start(name, actor)  lets an actor start
//   move()              takes one move, and says whether there was one
//   stopChoosing()      is called once the actors and their calls have ended
//   pending             the calls that have not been answered
import { clock, currentActor } from './clock.js';

export const NEVER_FINISHES = 'NeverFinishes';
export const NOT_LINEARIZABLE = 'NotLinearizable';
const MAX_MOVES = 2000;

let thrown;
const noteError = (error) => {
  thrown ??= error;
};

/** Does for a scheduler what combwalk's `gate` does, for a function or a plain object of functions. */
function gateOf(hold) {
  return (target, settings) => {
    const held =
      (code) =>
      (...args) =>
        hold({ ...settings, target, run: async () => code(...args) });
    if (typeof target === 'function') return held(target);
    return Object.fromEntries(Object.entries(target).map(([name, method]) => [name, held(method)]));
  };
}

/** The message of the walk's failure, if it fails. */
export async function failureOf(bug, scheduler) {
  // The package's code may throw from a callback, where only the process hears of it.
  process.on('uncaughtException', noteError);
  try {
    await walk(bug, scheduler);
    return undefined;
  } catch (error) {
    return error.message;
  } finally {
    process.off('uncaughtException', noteError);
  }
}

async function walk(bug, scheduler) {
  thrown = undefined;
  clock.reset();
  const state = currentActor.run('setup', () => bug.setup(gateOf((call) => scheduler.hold(call))));
  const calls = {};
  let [moves, unfinished] = [0, 0];

  function newCall(name, code) {
    unfinished++;
    return () =>
      currentActor.run(name, async () => {
        const startedAt = moves;
        try {
          calls[name] = { startedAt, result: await code(state), endedAt: moves };
        } catch (error) {
          noteError(error);
        }
        unfinished--;
      });
  }

  async function finish(invariant) {
    for (;;) {
      await new Promise(setImmediate);
      if (thrown) throw thrown;
      invariant?.(state);
      if (unfinished === 0 && scheduler.pending.length === 0) return;
      if (++moves > MAX_MOVES || !(await scheduler.move())) throw new Error(NEVER_FINISHES);
    }
  }

  await new Promise(setImmediate);
  for (const [name, actor] of Object.entries(bug.actors)) scheduler.start(name, newCall(name, actor));
  await finish(bug.invariant);
  scheduler.stopChoosing();
  const last = bug.linearizable ?? bug.check;
  if (last) newCall('setup', last)();
  await finish();
  if (bug.linearizable && !(await isLinearizable(bug, calls))) throw new Error(NOT_LINEARIZABLE);
}

const ordersOf = (names) =>
  names.length === 0
    ? [[]]
    : names.flatMap((name, at) => ordersOf(names.toSpliced(at, 1)).map((rest) => [name, ...rest]));

/** Tries every order that agrees with the times of the calls. The final reading is the call of "setup". */
async function isLinearizable(bug, calls) {
  for (const order of ordersOf(Object.keys(bug.actors))) {
    const endedEarlier = (name, at) => order.slice(0, at).some((other) => calls[name].endedAt < calls[other].startedAt);
    if (order.some(endedEarlier)) continue;
    const state = bug.setup(gateOf(({ run }) => run()));
    let agrees = true;
    for (const name of order) agrees &&= (await bug.actors[name](state)) === calls[name].result;
    if (agrees && (await bug.linearizable(state)) === calls.setup.result) return true;
  }
  return false;
}

/** Whether this timer may fire now, without a pending call taking longer than the spec allows. */
export const mayFire = ({ maxDelayMs = Number.POSITIVE_INFINITY }, timer, pending) =>
  pending.every(({ madeAtMs }) => timer.dueMs - madeAtMs <= maxDelayMs);
