import { layOut } from '../../lib/plan/planner.js';
import { SuiteIndex } from '../../lib/plan/walk-index.js';
import { Investigation } from '../../lib/results/causes/investigation.js';
import { OutcomeTable } from '../../lib/results/outcome-table.js';
import { ALL, setOfRows } from '../../lib/search/space/walk-set.js';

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

/** Takes the rounds that `explain` would, with `endingOf` in place of workers. `varied` are the walks that tried other picks. */
export function explained(own, endingOf) {
  const series = [];
  for (let round = 0; round < 100; round++) {
    const investigation = new Investigation(own, {
      ...{ series, variesPicks: true, isShard: false },
      ...{ examplesOf: () => [], suiteNamed: () => own.suite.plan, walksBefore: () => [] },
    });
    const reruns = investigation.diagnoses.flatMap((each) => each.wanted({ room: 10_000, mayAddWalks: true }));
    const wanted = reruns.length > 0 ? reruns : investigation.wantedVariations();
    if (wanted.length === 0) {
      const varied = series.flatMap(({ purpose, walks }) => (purpose === 'vary' ? walks : []));
      const found = investigation.diagnoses.map((each) => ({ ...each.group, ...investigation.findingsOf(each) }));
      return { found, varied: varied.map(({ digits }) => digits), all: series.flatMap(({ walks }) => walks) };
    }
    for (const each of wanted) {
      const rows = each.walks.map(({ digits }) => digits);
      const walks = each.walks.map((walk, inRound) => ({
        ...walk,
        inRound,
        ending: endingOf(walk.digits),
        barriers: 0,
      }));
      const evidence = each.purpose === 'vary' && evidenceFor(setOfRows(own.suite.plan.set.sizes, rows), endingOf);
      series.push({ ...each, walks, evidence, runId: 'run', ms: 0 });
    }
  }
  throw new Error('The rounds do not end.');
}

export const failedAt = (at, sizes, errorClass = 'Error') => ({
  outcome: 'failed',
  at,
  step: at < sizes.length ? `s${at}` : 'end',
  errorClass,
});

/** Whether a walk has some picks, given as in a summary: `{ s0: '1' }`. */
export const has = (digits, picks) => Object.entries(picks).every(([name, id]) => digits[name.slice(1)] === Number(id));
