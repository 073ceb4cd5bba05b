import { WalkIndex } from '../../../lib/plan/walk-index.js';

/** The system under test. It sees what user code really does to it, whatever is stored, and notes each broken rule. */
export class System {
  broken = [];
  /** What runs at this moment. */
  running = new Set();
  /** The serial actions that have finished and still hold, outermost first, and those that are owed an undo. */
  inForce = [];
  owed = new Map();
  /** What must not happen twice, each with its pass. */
  seen = new Set();
  /** The walks that have passed, those that have failed, and those whose fixtures are set up. */
  passed = new Set();
  failed = new Set();
  holding = new Set();
  runFixtures = new Set();

  constructor(plan) {
    this.index = new WalkIndex(plan);
  }

  require(holds, rule) {
    if (!holds) this.broken.push(rule);
  }

  once(what, turn) {
    const key = `${what} in pass ${turn.pass.number}`;
    this.require(!this.seen.has(key), `ran twice: ${key}`);
    this.seen.add(key);
  }

  /** The serial actions of a walk, each with a key that names its branch. */
  actionsOf(walk) {
    const suite = this.index.suiteOf(walk);
    return suite.pathOf(walk).map((place, at, path) => {
      const action = suite.plan.serials[place];
      const title = `${action.name}=${action.id} of ${suite.plan.name}`;
      return { ...action, title, key: `${suite.plan.name}/${path.slice(0, at + 1).join('/')}` };
    });
  }

  /** Notes that code starts, and returns the function that notes its end. */
  enter(what, isAlone) {
    for (const other of this.running)
      this.require(!isAlone && !other.isAlone && other.what !== what, `side by side: ${what} and ${other.what}`);
    const entry = { what, isAlone };
    this.running.add(entry);
    return () => this.running.delete(entry);
  }

  requireBranch(what, walk, depth, own = undefined) {
    const keys = this.actionsOf(walk)
      .slice(0, depth)
      .map(({ key }) => key);
    const isRight =
      keys.every((key, at) => this.inForce[at] === key) &&
      [...this.owed.keys()].every((key) => key === own || keys.includes(key));
    this.require(isRight, `wrong branch: ${what} under [${this.inForce}], owing [${[...this.owed.keys()]}]`);
  }

  startSegment(walk, depth, turn) {
    const what = `segment ${depth} of walk ${walk}`;
    this.requireBranch(what, walk, depth);
    if (depth > 0) this.once(what, turn);
    if (this.index.plan.scopes.includes('run'))
      this.require(this.runFixtures.has(turn.leg), `no run fixture: ${what} in leg ${turn.leg}`);
    return this.enter(what, false);
  }

  startAction(walk, depth, turn) {
    const action = this.actionsOf(walk)[depth - 1];
    this.requireBranch(`action ${action.key}`, walk, depth - 1, action.key);
    if (!action.idempotent) this.once(`action ${action.key}`, turn);
    this.inForce.length = depth - 1;
    if (action.undo) this.owed.set(action.key, action.title);
    return { leave: this.enter(`action ${action.key}`, true), succeed: () => this.inForce.push(action.key) };
  }

  startUndo(walk, depth, turn) {
    const action = this.actionsOf(walk)[depth - 1];
    if (!action.idempotent) this.once(`undo ${action.key}`, turn);
    this.inForce.length = depth - 1;
    return { leave: this.enter(`undo ${action.key}`, true), succeed: () => this.owed.delete(action.key) };
  }

  startRunFixtures(kind, turn) {
    this.once(`${kind} of leg ${turn.leg}`, turn);
    const succeed = () => this.runFixtures[kind === 'setup' ? 'add' : 'delete'](turn.leg);
    return { leave: this.enter(kind, true), succeed };
  }
}
