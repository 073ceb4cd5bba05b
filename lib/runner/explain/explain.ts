import type { Plan, SuitePlan } from '../../plan/plan.js';
import { layOut, numbered } from '../../plan/planner.js';
import { isExhaustive } from '../../results/causes/evidence.js';
import { Investigation } from '../../results/causes/investigation.js';
import type { Row } from '../../results/causes/walk-maker.js';
import { evidenceOf } from '../../runs/evidence-of.js';
import { resultOf, type StoredResult } from '../../runs/run-result.js';
import { sizeOf } from '../../space/ranges.js';
import { setOfRows } from '../../space/walk-set.js';
import { RunStore } from '../../store/run-store.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import { type Round, readFinished, runChild } from '../rounds/child-run.js';
import { runRounds, type Strategy } from '../rounds/rounds.js';
import { withRun } from '../stored/find-run.js';
import { withFindings } from './explain-findings.js';

const CUT_SHORT = {
  interrupted: 'It was interrupted.',
  'could not tidy up': 'It stopped, since its last round could not tidy up.',
  'could not run': 'It stopped, since its last round could not run.',
};

/** Runs at most `budget` more walks to confirm or correct a run's suspects, and stores the summary with the new causes. */
export function explainRun(
  place: Place,
  id: string | undefined,
  budget: number,
  listener: Listener,
): Promise<StoredResult> {
  return withRun(place, id, listener, async (backend, run) => {
    const { results, summary } = await readFinished(run);
    const failing = new Set(summary.failures.map(({ suite }) => suite));
    const investigations = evidenceOf(results)
      .filter((evidence) => failing.has(evidence.suite.plan.name) && !isExhaustive(evidence))
      .map((evidence) => new Investigation(evidence));
    if (investigations.length === 0) {
      const why =
        failing.size === 0 ? 'no walk failed' : 'its failing suites ran every walk, so their causes are certain';
      notify(listener, `Run ${run.id} has nothing to explain: ${why}.`);
      return resultOf(summary, run);
    }

    const search = new CauseSearch(results.index.plan, investigations, budget);
    for (const childId of summary.explanation?.runs ?? []) {
      const child = new RunStore(run.store, childId);
      if (await child.exists()) search.learn(await readFinished(child));
    }
    const earlier = search.rounds.length;
    // The rounds' walks are expected to fail, so their failures are not announced.
    const quiet: Listener = { ...listener, onEvent: (event) => event.type === 'failure' || listener.onEvent(event) };
    const end = await runRounds(search, (plan) => runChild(backend, run, plan, quiet), listener.signal);
    const cutShort = end ? CUT_SHORT[end] : search.isOverBudget ? 'It used up its --budget.' : undefined;

    const explained = withFindings(summary, investigations, search.rounds, { earlier, cutShort });
    const { leg } = await run.lastTurn();
    await run.putSummary(explained, leg);
    const pulled = new RunStore(place.localStore, run.id);
    if (place.isCloud && (await pulled.exists())) await pulled.putSummary(explained, leg);
    return resultOf(explained, run);
  });
}

/** Proposes the walks that each failing suite's investigation wants next, until the budget of walks is spent. */
class CauseSearch implements Strategy {
  readonly rounds: Round[] = [];
  isOverBudget = false;

  constructor(
    private readonly plan: Plan,
    private readonly investigations: Investigation[],
    private walksLeft: number,
  ) {}

  propose(): Plan | undefined {
    const wanted = this.investigations.map((each) => ({ plan: each.plan, rows: each.nextWalks() }));
    if (wanted.every(({ rows }) => rows.length === 0)) return undefined;
    this.isOverBudget = this.walksLeft === 0;
    if (this.isOverBudget) return undefined;
    const plan = planOf(this.plan, wanted, this.walksLeft);
    this.walksLeft -= sizeOf(plan.walks);
    return plan;
  }

  learn(round: Round): void {
    for (const evidence of evidenceOf(round.results))
      this.investigations.find(({ plan }) => plan.name === evidence.suite.plan.name)?.evidence.push(evidence);
    this.rounds.push(round);
  }
}

/** The run's plan with the wanted walks in place of its own. It takes at most `most` walks, earlier suites first. */
function planOf(plan: Plan, wanted: { plan: SuitePlan; rows: Row[] }[], most: number): Plan {
  let left = most;
  const suites = wanted.flatMap(({ plan: suite, rows }) => {
    const set = setOfRows(suite.set.sizes, rows.slice(0, left));
    left -= set.count;
    const space = suite.space ?? (suite.set.kind === 'diagram' ? suite.set : undefined);
    const plain = { space, coverage: undefined, sampled: undefined, shuffle: undefined };
    return set.count > 0 ? { ...suite, ...layOut(suite, set, 1), ...plain } : [];
  });
  return { ...plan, ...numbered(suites), seeded: false, warnings: [] };
}
