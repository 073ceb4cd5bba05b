import { layOut } from '../../lib/plan/planner.js';
import { SuiteIndex } from '../../lib/plan/walk-index.js';
import { OutcomeTable } from '../../lib/results/outcome-table.js';
import { ALL } from '../../lib/space/walk-set.js';

export const productOf = (sizes) => ({ kind: 'diagram', sizes, nodes: [], root: ALL });

/** What a run of `set` would show of a suite whose actions are s0, s1, …, followed by a check. */
export function evidenceFor(set, endingOf, plan = {}) {
  const shape = {
    name: 'planted',
    file: 'planted.walk.ts',
    sources: {},
    dimensions: set.sizes.map((size, at) => ({
      name: `s${at}`,
      kind: 'action',
      options: Array.from({ length: size }, (_, option) => ({ id: String(option) })),
    })),
    stages: [...set.sizes.map((_, dimension) => ({ kind: 'dimension', dimension })), { kind: 'check', name: 'end' }],
  };
  const suite = new SuiteIndex({ ...shape, ...layOut(shape, set, plan.repeat ?? 1), first: 0, valid: '0', ...plan });
  const table = new OutcomeTable();
  const codes = new Map();
  for (let walk = 0; walk < suite.end; walk++) {
    const ending = endingOf(suite.digitsOf(walk), walk);
    if (!codes.has(ending)) codes.set(ending, table.codeOf(ending));
    table.fill(walk, walk + 1, codes.get(ending));
  }
  return { suite, table, walks: [0, suite.end], waited: [], disturbed: [] };
}

export const failedAt = (at, sizes, errorClass = 'Error') => ({
  outcome: 'failed',
  at,
  step: at < sizes.length ? `s${at}` : 'end',
  errorClass,
});

/** Whether a walk has some picks, given as in a summary: `{ s0: '1' }`. */
export const has = (digits, picks) => Object.entries(picks).every(([name, id]) => digits[name.slice(1)] === Number(id));
