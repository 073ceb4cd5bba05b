import { hasUnknownFilters, withoutFilters } from '../../plan/permitted.js';
import type { Plan } from '../../plan/plan.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { Investigation } from '../../results/causes/investigation.js';
import { foldGists } from '../../results/parts.js';
import { wantsShrinking } from '../../results/sequences.js';
import type { Failure } from '../../results/summary.js';
import { evidenceOf } from '../../runs/evidence-of.js';
import { resultOf, type StoredResult } from '../../runs/run-result.js';
import type { RunResults } from '../../runs/run-results.js';
import { sizeOf } from '../../space/ranges.js';
import { RunStore } from '../../store/run-store.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import { type Round, readFinished, runChild } from '../rounds/child-run.js';
import { runRounds, type Strategy } from '../rounds/rounds.js';
import { withRun } from '../stored/find-run.js';
import { withFindings } from './explain-findings.js';
import { planAlone, planOf } from './round-plans.js';
import { ShrinkRounds } from './shrink-rounds.js';

/** Each example that runs alone takes a run of its own, so one call takes as many as the terminal shows. */
const MOST_ALONE = 20;

const CUT_SHORT = {
  interrupted: 'It was interrupted.',
  'could not tidy up': 'It stopped, since its last round could not tidy up.',
  'could not run': 'It stopped, since its last round could not run.',
};

export interface ExplainSettings {
  /** The most walks to run. */
  budget: number;
  /** Also runs walks that the run's filters left out. */
  ignoreFilters?: boolean;
}

/** Runs more walks to confirm or correct a run's suspects, and stores the summary with the new causes. */
export function explainRun(
  place: Place,
  id: string | undefined,
  { budget, ignoreFilters }: ExplainSettings,
  listener: Listener,
): Promise<StoredResult> {
  return withRun(place, id, listener, async (backend, run) => {
    const { results: stored, summary } = await readFinished(run);
    const results = ignoreFilters ? { ...stored, index: new WalkIndex(withoutFilters(stored.index.plan)) } : stored;
    // The picks of a suite whose walks fail by their moves are looked into by shrinking.
    const exploring = new Set(summary.failures.flatMap(({ suite, sequence }) => (sequence ? suite : [])));
    const ofPicks = summary.failures.filter(({ suite }) => !exploring.has(suite));
    const failing = new Set(ofPicks.map(({ suite }) => suite));
    const investigations = evidenceOf(results)
      .filter((evidence) => failing.has(evidence.suite.plan.name))
      .map((evidence) => new Investigation(evidence));
    if (summary.failures.length === 0) {
      notify(listener, `Run ${run.id} has nothing to explain: no walk failed.`);
      return resultOf(summary, run);
    }

    if (investigations.some(({ plan }) => hasUnknownFilters(plan)))
      notify(
        listener,
        `Run ${run.id} does not record its filters, so only its own walks run. Add --ignore-filters to allow others.`,
      );
    const untried = ofPicks.filter(({ alone }) => !alone);
    if (untried.length > MOST_ALONE)
      notify(listener, `The examples of ${MOST_ALONE} failures run alone. Another \`explain\` takes the next ones.`);
    const search = new CauseSearch(results, untried.slice(0, MOST_ALONE), investigations, budget);
    for (const childId of summary.explanation?.runs ?? []) {
      const child = new RunStore(run.store, childId);
      if (await child.exists()) search.learn(await readFinished(child));
    }
    const earlier = search.rounds.length;
    // The rounds' walks are expected to fail, so their failures are not announced.
    const quiet: Listener = { ...listener, onEvent: (event) => event.type === 'failure' || listener.onEvent(event) };
    const runRound = (plan: Plan): Promise<Round> => runChild(backend, run, plan, quiet);
    let end = await runRounds(search, runRound, listener.signal);
    const failures = [...summary.failures];
    for (const [at, failure] of failures.entries()) {
      if (end || !wantsShrinking(failure)) continue;
      const share = Math.floor(search.walksLeft / failures.slice(at).filter(wantsShrinking).length);
      search.isOverBudget ||= share === 0;
      if (share === 0) continue;
      const shrinking = new ShrinkRounds(results, failure, share);
      end = await runRounds(shrinking, runRound, listener.signal);
      failures[at] = shrinking.revised;
      search.rounds.push(...shrinking.rounds);
      search.walksLeft -= Math.min(
        share,
        shrinking.rounds.reduce((sum, round) => sum + round.summary.counts.planned, 0),
      );
    }
    const cutShort = end ? CUT_SHORT[end] : search.isOverBudget ? 'It used up its --budget.' : undefined;

    const explained = withFindings({ ...summary, failures }, investigations, search.rounds, {
      earlier,
      cutShort,
      alone: search.alone,
    });
    const { leg } = await run.lastTurn();
    await run.putSummary(explained, leg);
    const pulled = new RunStore(place.localStore, run.id);
    if (place.isCloud && (await pulled.exists())) await pulled.putSummary(explained, leg);
    return resultOf(explained, run);
  });
}

/**
 * Proposes each failure's example by itself, and then the walks that each failing suite's investigation wants next,
 * until the budget of walks is spent.
 */
class CauseSearch implements Strategy {
  readonly rounds: Round[] = [];
  /** The round in which a failure's example ran alone. */
  readonly alone = new Map<Failure, Round>();
  isOverBudget = false;
  private runningAlone?: Failure;

  constructor(
    private readonly explained: RunResults,
    private readonly toRunAlone: Failure[],
    private readonly investigations: Investigation[],
    public walksLeft: number,
  ) {}

  propose(): Plan | undefined {
    this.runningAlone = this.toRunAlone.shift();
    const wanted = this.runningAlone
      ? []
      : this.investigations.map((each) => ({ plan: each.plan, rows: each.nextWalks() }));
    if (!this.runningAlone && wanted.every(({ rows }) => rows.length === 0)) return undefined;
    this.isOverBudget = this.walksLeft === 0;
    if (this.isOverBudget) return undefined;
    const plan = this.runningAlone
      ? planAlone(this.explained.index, this.runningAlone.detail.walk)
      : planOf(this.explained.index.plan, wanted, this.walksLeft);
    this.walksLeft -= sizeOf(plan.walks);
    return plan;
  }

  learn(round: Round): void {
    foldGists([this.explained.table, round.results.table], this.explained.index.plan.walks);
    for (const evidence of evidenceOf(round.results))
      this.investigations.find(({ plan }) => plan.name === evidence.suite.plan.name)?.evidence.push(evidence);
    this.rounds.push(round);
    if (this.runningAlone && round.summary.counts.missing === 0) this.alone.set(this.runningAlone, round);
  }
}
