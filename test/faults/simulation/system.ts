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
  /** The walks whose failure the user has been told of. */
  printed = new Set();
  holding = new Set();
  runFixtures = new Set();
  /** The walks that run or wait, each with its pass and its pool indexes. */
  underWay = new Map();
  /** For each walk, the serial actions that have started since its first step. */
  livedThrough = new Map();
  /** The walks that were under way while another run was at their suite. They must not go on. */
  met = new Set();

  /** `systems` has this one, and that of any other run which uses the same suites. */
  constructor(plan, systems) {
    this.systems = systems;
    systems.push(this);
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
  enter(what, isAlone, suite = undefined) {
    for (const other of this.running)
      this.require(!isAlone && !other.isAlone && other.what !== what, `side by side: ${what} and ${other.what}`);
    const entry = { what, isAlone, suite };
    this.running.add(entry);
    return () => this.running.delete(entry);
  }

  /** No other run has code running in the walk's suite, if that is locked, or in any suite with a pool, if this has one. */
  enterSuite(what, walk, isAlone) {
    const { plan } = this.index.suiteOf(walk);
    const others = this.systems.flatMap((other) => (other === this ? [] : [...other.running]));
    const rival = others.find(
      ({ suite }) => plan.lock && (suite?.name === plan.name || (suite?.hasPool && plan.hasPool)),
    );
    this.require(!rival, `out of turn: ${what} beside ${rival?.what} of another run`);
    if (plan.lock)
      for (const other of this.systems)
        if (other !== this)
          for (const each of other.underWay.keys())
            if (other.index.suiteOf(each).plan.name === plan.name) other.met.add(each);
    return this.enter(what, isAlone, plan);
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

  /** Notes that a walk takes its first step, which its suite's limit must allow. */
  begin(walk, turn, poolIndexes) {
    const { maxAtOnce, hasPool } = this.index.suiteOf(walk).plan;
    // A walk that still waits when its pass has ended was given up. If it went on, `startSegment` would find it gone.
    for (const [other, { pass, isWaiting }] of this.underWay)
      if (other === walk || (isWaiting && pass !== turn.pass.number)) this.underWay.delete(other);
    const others = [...this.underWay].filter(([other]) => this.index.suiteOf(other) === this.index.suiteOf(walk));
    const inUse = others.reduce((sum, [, other]) => sum + other.poolIndexes.length, poolIndexes.length);
    this.require(maxAtOnce === undefined || inUse <= maxAtOnce, `over the cap: ${inUse} with walk ${walk}`);
    if (hasPool) {
      const isHeld = ([other, held]) =>
        this.index.suiteOf(other).plan.hasPool &&
        !(held.isWaiting && this.index.suiteOf(other) !== this.index.suiteOf(walk)) &&
        held.poolIndexes.some((poolIndex) => poolIndexes.includes(poolIndex));
      this.require(![...this.underWay].some(isHeld), `held twice: an item of walk ${walk}`);
    }
    this.underWay.set(walk, { pass: turn.pass.number, poolIndexes });
    this.livedThrough.set(walk, []);
    this.met.delete(walk);
  }

  wait(walk, turn, poolIndexes) {
    this.underWay.set(walk, { pass: turn.pass.number, poolIndexes, isWaiting: true });
  }

  end(walk) {
    this.underWay.delete(walk);
  }

  /** A walk that goes on past a barrier has kept its pool index, and has met no other option of any fresh action of its own. */
  requireUndisturbed(walk) {
    this.require(!this.met.has(walk), `out of turn: walk ${walk} goes on after another run has been at its suite`);
    this.require(this.underWay.has(walk), `over the cap: walk ${walk} goes on after others have taken its place`);
    for (const own of this.actionsOf(walk).filter(({ fresh }) => fresh)) {
      const sibling = this.livedThrough.get(walk).find(({ name, key }) => name === own.name && key !== own.key);
      this.require(!sibling, `not fresh: walk ${walk} lived through ${sibling?.key}`);
    }
  }

  startSegment(walk, depth, turn) {
    if (depth > 0) this.requireUndisturbed(walk);
    const what = `segment ${depth} of walk ${walk}`;
    this.requireBranch(what, walk, depth);
    if (depth > 0) this.once(what, turn);
    if (this.index.plan.scopes.includes('run'))
      this.require(this.runFixtures.has(turn.leg), `no run fixture: ${what} in leg ${turn.leg}`);
    return this.enterSuite(what, walk, false);
  }

  startAction(walk, depth, turn) {
    const action = this.actionsOf(walk)[depth - 1];
    this.requireBranch(`action ${action.key}`, walk, depth - 1, action.key);
    if (!action.idempotent) this.once(`action ${action.key}`, turn);
    this.inForce.length = depth - 1;
    for (const actions of this.livedThrough.values()) actions.push(action);
    if (action.undo) this.owed.set(action.key, action.title);
    return { leave: this.enterSuite(`action ${action.key}`, walk, true), succeed: () => this.inForce.push(action.key) };
  }

  startUndo(walk, depth, turn) {
    const action = this.actionsOf(walk)[depth - 1];
    if (!action.idempotent) this.once(`undo ${action.key}`, turn);
    this.inForce.length = depth - 1;
    return { leave: this.enterSuite(`undo ${action.key}`, walk, true), succeed: () => this.owed.delete(action.key) };
  }

  startRunFixtures(kind, turn) {
    this.once(`${kind} of leg ${turn.leg}`, turn);
    const succeed = () => this.runFixtures[kind === 'setup' ? 'add' : 'delete'](turn.leg);
    return { leave: this.enter(kind, true), succeed };
  }
}
