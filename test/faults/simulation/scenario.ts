import { FORMAT } from '../../../lib/base/versions.js';
import { layOut, numbered } from '../../../lib/plan/planner.js';
import { setOfRows } from '../../../lib/search/space/walk-set.js';

export const LEASE_MS = 10_000;

export function diceOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (Math.imul(state, 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
  const below = (end) => Math.floor(next() * end);
  return { below, chance: (share) => next() < share, oneOf: (...items) => items[below(items.length)] };
}

function suiteOf(dice, name, depth) {
  const dimension = (own, kind, size) => ({
    name: own,
    kind,
    options: Array.from({ length: size }, (_, id) => ({ id: String(id) })),
  });
  const dimensions = [
    ...Array.from({ length: depth }, (_, at) => dimension(`s${at}`, 'serial', dice.oneOf(1, 2, 2))),
    dimension('p', 'param', 1 + dice.below(depth === 0 ? 8 : 4)),
  ];
  const stages = dimensions.map(({ kind }, at) => ({
    kind: 'dimension',
    dimension: at,
    serial:
      kind === 'serial' ? { undo: dice.chance(0.8), idempotent: dice.chance(0.4), fresh: dice.chance(0.3) } : undefined,
  }));
  const shape = { name, file: `${name}.walk.ts`, dimensions, stages, sources: {} };
  const sizes = dimensions.map(({ options }) => options.length);
  const rows = sizes
    .reduce((all, size) => all.flatMap((row) => Array.from({ length: size }, (_, digit) => [...row, digit])), [[]])
    .filter((_, at) => at === 0 || dice.chance(0.85));
  const limits = dice.chance(0.35) ? { maxAtOnce: 1 + dice.below(4), hasPool: dice.chance(0.6), concurrency: 1 } : {};
  const lock = depth > 0 || limits.maxAtOnce ? { items: limits.hasPool ? ['the same item'] : [] } : undefined;
  return {
    ...shape,
    lock,
    ...limits,
    ...layOut(shape, setOfRows(sizes, rows), 1),
    first: 0,
    valid: String(rows.length),
  };
}

/** A plan, its settings, and how often each thing goes wrong. Each kind of fault is left out of some scenarios. */
export function scenarioOf(dice) {
  const depths = dice.oneOf([0], [1], [1], [2], [2], [0, 0], [0, 1], [1, 1]);
  const scopes = ['walk', 'run'].filter(() => dice.chance(0.4));
  const suites = depths.map((depth, at) => suiteOf(dice, `suite${at}`, depth));
  const plan = { format: FORMAT, files: [], setupFiles: [], ...numbered(suites), scopes, seeded: false, warnings: [] };
  const settings = {
    workers: 1 + dice.below(3),
    timeoutMs: 2000,
    retry: dice.oneOf(0, 0, 1),
    bail: dice.chance(0.1) ? 1 : undefined,
    failOnFlaky: false,
    trace: 'first',
    timeSteps: false,
    gatherStates: false,
    maxStateBytes: 1000,
    env: {},
    secrets: {},
    seed: 0,
    leaseMs: LEASE_MS,
  };
  const isRough = dice.chance(0.75);
  const rate = (most) => (isRough ? dice.oneOf(0, most / 4, most) : 0);
  const isBuggy = dice.chance(0.4);
  return {
    plan,
    settings,
    /** If not, calls are only duplicated and a little late, which must change nothing. */
    isRough,
    /** How often user code fails or takes its worker down. */
    bugs: isBuggy ? 0.08 : 0,
    slowCode: dice.oneOf(0, 0.1, 0.3),
    faults: {
      duplicate: dice.oneOf(0, 0.2, 0.5),
      lateCall: dice.oneOf(0.05, 0.2),
      stalledCall: rate(0.03),
      stalledWrite: rate(0.2),
      failedCall: rate(0.02),
      lostReply: dice.oneOf(0, 0.1),
      killed: rate(0.15),
      dropped: rate(0.1),
      abandoned: rate(0.1),
      shortOfTime: rate(0.3),
      workerWontStart: rate(0.05),
      stop: rate(0.3),
      stopExecution: rate(0.4),
    },
  };
}
