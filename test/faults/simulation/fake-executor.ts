import { poolIndexByNumber } from '../../../lib/plan/passes.js';
import { PASSED } from '../../../lib/results/ending.js';
import { OutcomeTable } from '../../../lib/results/outcome-table.js';
import { append, membersOf } from '../../../lib/search/space/ranges.js';
import { LEASE_MS } from './scenario.js';

const FAILED = { outcome: 'failed', at: 0, step: 'p', errorClass: 'Error' };
const DIED = 'A worker died, so some fixtures may not be torn down.';

/** Keeps the contract of an executor, and does to the system what a worker's code would. */
export function fakeExecutor({ clock, dice, faults, system, bugs, slowCode, bugOf }, invocation, turn) {
  const holds = system.index.plan.scopes.includes('walk');

  /** Resolves to whether the code ran to its end. It stops at the instant at which its worker or invocation is killed. */
  const runCode = (leave, { kill }) =>
    new Promise((resolve) => {
      let hasEnded = false;
      const end = (hasFinished) => {
        // An invocation may die after this code has ended.
        if (hasEnded) return;
        hasEnded = true;
        leave();
        kill.removeEventListener('abort', cutShort);
        timer.isCleared = true;
        if (!invocation.isDead) resolve(hasFinished);
      };
      const timer = clock.after(dice.below(dice.chance(slowCode) ? 2 * LEASE_MS : 100), () => end(true));
      const cutShort = () => end(false);
      kill.addEventListener('abort', cutShort);
      invocation.onDeath.push(cutShort);
    });
  const startWorker = () => {
    if (dice.chance(faults.workerWontStart)) throw new Error('A worker could not start.');
  };

  async function segments({ walks, depth, states, abandon, runSingly, capShare }, control, listener) {
    startWorker();
    const table = new OutcomeTable();
    const work = { end: walks[0], waiting: [], states: [], lost: [], holding: holds, leftovers: [] };
    const tellEnd = () => listener?.onTaken(work.end);
    control.cut.addEventListener('abort', tellEnd);
    for (const [at, walk] of [...membersOf(walks)].entries()) {
      if (at > 0 && control.cut.aborted) break;
      work.end = walk + 1;
      listener?.onDone(Math.min(at, 1));
      if (control.cut.aborted || work.end === walks.at(-1)) tellEnd();
      if (system.index.plan.scopes.includes('run') && control.values.length === 0) {
        table.fill(walk, walk + 1, table.codeOf({ outcome: 'blocked' }));
        continue;
      }
      const own = `${walk} in pass ${turn.pass.number}`;
      const state = states?.[at];
      system.require(depth === 0 || state === `${own} before ${depth}`, `wrong state: "${state}" for ${own}`);
      const { maxAtOnce } = system.index.suiteOf(walk).plan;
      // A worker may use any pool index of its share, so this one stands for all of them.
      const taken = capShare
        ? Array.from({ length: capShare.count }, (_, at) => capShare.first + at)
        : [poolIndexByNumber(walk, maxAtOnce)];
      if (depth === 0) system.begin(walk, turn, taken);
      const leave = abandon ? system.enter(`teardown of ${own}`, false) : system.startSegment(walk, depth, turn);
      if (holds && !abandon) system.holding.add(own);
      const hasFinished = await runCode(() => {
        leave();
        system.end(walk);
      }, control);
      const bug = abandon ? undefined : bugOf(walk, depth);
      if (!hasFinished || bug === 'crash') {
        const blamed = hasFinished && (runSingly || dice.chance(0.5));
        if (hasFinished) {
          system.failed.add(walk);
          work.crash = { id: `${turn.number} ${walk}`, why: 'It crashed.', blamed };
        }
        if (blamed) table.fill(walk, walk + 1, table.codeOf({ ...FAILED, fatal: true }));
        else work.lost = [walk, walk + 1];
        if (holds) work.leftovers.push(DIED);
        break;
      }
      const fails = bug === 'fail' || (bug === 'flake' && !system.failed.has(walk));
      if (!abandon && !fails && depth < system.actionsOf(walk).length) {
        system.wait(walk, turn, taken);
        append(work.waiting, walk, walk + 1);
        work.states.push(`${own} before ${depth + 1}`);
        continue;
      }
      system.holding.delete(own);
      if (abandon) continue;
      system[fails ? 'failed' : 'passed'].add(walk);
      table.fill(walk, walk + 1, table.codeOf(fails ? FAILED : PASSED));
      if (fails) control.onFailure(FAILED, { walk });
    }
    control.cut.removeEventListener('abort', tellEnd);
    return { ...work, outcomes: table.pack(walks) };
  }

  async function serial({ kind, walk, depth }, control) {
    startWorker();
    const outcome = { status: 'done', started: true, patches: [], values: [] };
    if (kind === 'teardown' && control.values.length === 0) return { serial: outcome };
    const { leave, succeed } =
      walk === undefined
        ? system.startRunFixtures(kind, turn)
        : system[kind === 'undo' ? 'startUndo' : 'startAction'](walk, depth, turn);
    if (!(await runCode(leave, control))) return { serial: { ...outcome, status: 'lost', why: 'It was killed.' } };
    const why = 'It crashed.';
    if (dice.chance(bugs / 2))
      return { serial: { ...outcome, status: 'lost', why }, crash: { id: `${turn.number}`, why, blamed: true } };
    if (walk !== undefined && dice.chance(bugs / 2))
      return { serial: { ...outcome, status: 'failed' }, errors: [{ kind, message: 'It threw.' }] };
    succeed();
    return { serial: { ...outcome, values: kind === 'setup' ? [{ key: '0', name: 'server', value: '0' }] : [] } };
  }

  return { segments, serial };
}
