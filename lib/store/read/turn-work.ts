// What a turn does, in terms that need no knowledge of the engine's tasks.

import type { SuitePlan } from '../../plan/plan.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import type { Turn, WalksTask } from '../records.js';

interface BranchPosition {
  first: number;
  depth: number;
}

/** A serial action with its pick. Its `label` is like `mode=on`, and its `title` like `mode=on of volume`. */
export type BranchAction = SuitePlan['serials'][number] & { label: string; title: string };

export interface TurnWork {
  /** `abandoning` only tears down the fixtures of walks that will not go on. `fixtures` is for those wider than a walk. */
  kind: 'walks' | 'abandoning' | 'serial' | 'undo' | 'fixtures' | 'waiting';
  /** For the progress line: `volume under mode=on`. */
  doing: string;
  /** For a chart: the branch, or else the serial action or the fixtures. */
  label: string;
  /** The walks for which it is done. */
  span?: { first: number; end: number };
  /** The serial action that it runs or undoes. */
  action?: BranchAction;
  /** The turns of one epoch have the same key. An epoch is one branch in one pass, from its serial action on. */
  epoch?: { key: string; label: string };
}

export function isOver({ job, agenda }: Turn): boolean {
  return job === undefined && agenda.length === 0;
}

/** The turn's job, if that is to run segments of walks or to abandon them. */
export function walksTaskOf({ job }: Turn): WalksTask | undefined {
  return job?.kind === 'segments' ? job : undefined;
}

/** The serial actions that lead into a branch, outermost first. */
function actionsOf(index: WalkIndex, { first, depth }: BranchPosition): BranchAction[] {
  const suite = index.suiteOf(first);
  return suite
    .pathOf(first)
    .slice(0, depth)
    .map((position) => {
      const action = suite.plan.serials[position];
      const label = `${action.name}=${action.id}`;
      return { ...action, label, title: `${label} of ${suite.plan.name}` };
    });
}

/** The last serial action that leads into a branch. */
export function actionOf(index: WalkIndex, branch: BranchPosition): BranchAction {
  return actionsOf(index, branch).at(-1) as BranchAction;
}

/** The serial actions that have started by this turn, and have an undo that has not finished. */
export function actionsInForce({ agenda, job }: Turn, index: WalkIndex): BranchAction[] {
  return [...agenda, job]
    .flatMap((task) =>
      task?.kind === 'undo' || (task?.kind === 'serial' && task === job) ? actionOf(index, task) : [],
    )
    .filter(({ undo }) => undo);
}

/** The parts of branches that the run has yet to enter. */
export function branchesLeft({ agenda }: Turn): (BranchPosition & { end: number })[] {
  return agenda.flatMap((task) => (task.kind === 'branches' && task.first < task.end ? task : []));
}

/** If the turn runs a serial action that has no undo: the walks of other branches that wait meanwhile, each at its barrier. */
export function waitingThrough(turn: Turn, index: WalkIndex): (BranchPosition & { end: number })[] {
  return turn.job?.kind !== 'serial' || actionOf(index, turn.job).undo ? [] : branchesLeft(turn);
}

export function workOf({ job, pass, round }: Turn, index: WalkIndex): TurnWork {
  // The run's own plan does not have the walks of a round.
  if (job?.kind === 'confirm' || (round !== undefined && !index.suites[0].plan.series))
    return { kind: 'waiting', doing: 'confirming causes', label: 'confirming' };
  if (job?.kind === 'setup') return { kind: 'fixtures', doing: "setting up the run's fixtures", label: 'run setup' };
  if (job?.kind === 'wait')
    return { kind: 'waiting', doing: `waiting for a turn at ${index.suiteOf(job.first).plan.name}`, label: 'waiting' };
  if (!job || !('depth' in job)) return { kind: 'fixtures', doing: 'finishing', label: 'teardown' };
  const { plan, end } = index.suiteOf(job.first);
  const actions = actionsOf(index, job);
  const branch = actions.map(({ label }) => label).join(', ');
  const name = branch || (job.end > end ? 'suites without serial actions' : plan.name);
  const label = pass.number > 0 ? `pass ${pass.number + 1}: ${name}` : name;
  const epoch = { key: `${pass.number} ${job.first} ${job.depth}`, label };
  const span = { first: job.first, end: job.end };
  if (job.kind === 'segments') {
    if (job.abandon)
      return { kind: 'abandoning', doing: `${plan.name}: tearing down`, label: `${label}: tearing down`, span };
    const doing = job.end > end ? 'walking' : `${plan.name}${branch && ` under ${branch}`}`;
    return { kind: 'walks', doing, label, span, epoch };
  }
  const action = actionOf(index, job);
  return job.kind === 'undo'
    ? { kind: 'undo', doing: `${plan.name}: undoing ${action.label}`, label: action.label, span, action }
    : { kind: 'serial', doing: `${plan.name}: running ${action.label}`, label: action.label, span, action, epoch };
}
