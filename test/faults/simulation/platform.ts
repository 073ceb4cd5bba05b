import { lambdaPlanner } from '../../../lib/backends/aws/batches/lambda-planner.js';
import { batchWithTakeover as batch } from '../../../lib/backends/aws/takeover/batch-with-takeover.js';
import { PROTOCOL } from '../../../lib/base/versions.js';
import { advance } from '../../../lib/engine/advance.js';
import { runsOf } from '../../../lib/engine/context.js';
import { serial } from '../../../lib/engine/serial.js';
import { fakeExecutor } from './fake-executor.js';
import { faultyStore } from './faulty-store.js';
import { LEASE_MS } from './scenario.js';

const TRIES = 3;

/** These walks are so quick that, once that is known, each turn has one batch and little can race. */
const withoutPaces = (planner) => ({ ...planner, learn: undefined });

/** For the same reason, walks are taken over much sooner than on Lambda. */
const planner = {
  ...lambdaPlanner,
  async takeoverIn(run, turn, end) {
    const takeover = await lambdaPlanner.takeoverIn(run, turn, end);
    return takeover && { ...takeover, concurrency: 1, worthMs: turn.number % 2 ? 20 : 2000 };
  },
};

/** Calls the stages as Step Functions and Lambda may: twice, late, not at all, or until they are killed. */
export function platformOf(world) {
  const { clock, dice, faults, store, run } = world;

  const warm = [];

  function coldFunction() {
    const invocation = { isDead: false, onDeath: [] };
    const runs = runsOf(faultyStore(store, world, invocation));
    return Object.assign(invocation, { runs });
  }

  async function invokeOnce(stage, message) {
    const invocation = (dice.chance(0.95) && warm.pop()) || coldFunction();
    const context = { runs: invocation.runs, planner: world.keepsPaces ? planner : withoutPaces(planner) };
    context.onFailure = (_, { walk }) => world.system.printed.add(walk);
    const executor = fakeExecutor(world, invocation, await run.turn(message.turn));
    return new Promise((resolve, reject) => {
      let hasReturned = false;
      const kill = () => {
        if (hasReturned) return;
        invocation.isDead = true;
        for (const listener of invocation.onDeath) listener();
        reject(new Error('The function was killed.'));
      };
      if (dice.chance(faults.killed)) clock.after(dice.below(dice.oneOf(100, 500, LEASE_MS)), kill);
      if (dice.chance(faults.shortOfTime)) {
        const endsAt = clock.after(dice.below(2 * LEASE_MS), kill).at;
        context.timeLeftMs = () => endsAt - clock.now;
      }
      stage(context, message, executor)
        .finally(() => {
          hasReturned = true;
          if (!invocation.isDead) warm.push(Object.assign(invocation, { onDeath: [] }));
        })
        .then(resolve, reject);
    });
  }

  async function invoke(stage, message) {
    for (let tried = 1; ; tried++) {
      const stray = (ms) => clock.after(dice.below(ms), () => invokeOnce(stage, message).catch(() => {}));
      if (dice.chance(faults.duplicate)) stray(dice.oneOf(1, 200, 3 * LEASE_MS));
      try {
        if (dice.chance(faults.dropped)) throw new Error('Throttled.');
        if (!dice.chance(faults.abandoned)) return await invokeOnce(stage, message);
        stray(200);
        throw new Error('The call timed out, though the function runs.');
      } catch (error) {
        // Whatever else is thrown is a fault of the engine.
        if (!/killed|Throttled|timed out|store failed/.test(error.message)) world.system.require(false, error.stack);
        if (tried === TRIES) throw error;
        await clock.sleep(dice.below(1000));
      }
    }
  }

  async function carryOut(next, message, execution) {
    if (next.next === 'wait') return clock.sleep(next.seconds * 1000);
    if (next.next === 'serial') return invoke(serial, message);
    const child = async (item) => {
      for (let rest = { ...message, ...item, more: true }; rest.more && !execution.isStopped; )
        rest = await invoke(batch, rest);
    };
    // A Map may fail at the first child that does, while the others run on, or pass over it.
    return Promise[dice.oneOf('all', 'allSettled')](next.batches.map(child));
  }

  /** Resolves to the last answer of `advance`, or to nothing if the execution was stopped or has failed. */
  return async function execute(from, execution) {
    let message = { protocol: PROTOCOL, run: run.id, turn: from };
    while (!execution.isStopped) {
      const next = await invoke(advance, message).catch(() => undefined);
      if (!next || next.next === 'done') return next;
      message = { protocol: PROTOCOL, run: run.id, turn: next.turn };
      if (execution.isStopped) break;
      await carryOut(next, message, execution).catch((error) => {
        message = { ...message, error: { Error: 'States.TaskFailed', Cause: error.message } };
      });
    }
  };
}
