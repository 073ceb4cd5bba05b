import { setImmediate, setTimeout } from 'node:timers/promises';
import { takesMoves } from '../../base/definition/step-kinds.js';
import type { Control, Work } from '../../engine/executor.js';
import type { SuitePlan } from '../../plan/plan.js';
import { routeOf } from '../../plan/route.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { type ChoiceRecord, describeChoices, recordOfTrail } from '../../results/choice-record.js';
import { bytesOf, MAX_INLINE_BYTES, type StepTime, type WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { HISTORY_FILE } from '../../results/histories.js';
import { addToScore, OutcomeTable, type Score } from '../../results/outcome-table.js';
import { addExplored, type Explored } from '../../results/sequences.js';
import { append, includes, type Ranges, rangesOf, sizeOf, slice, subtract, union } from '../../search/space/ranges.js';
import type { BatchReport, SegmentsJob } from '../../worker/protocol/protocol.js';
import { AFTER_MS, SharedOutput } from './shared-output.js';
import type { WorkerDeath } from './supervisor.js';

const SLOW_AFTER_MS = 1000;
/** How many failed walks of one batch get the output that was printed around them. */
const MAX_WITH_SHARED_LOGS = 200;

/** The choices that led to a worker's death, if the walk to blame had come to a step that records any. */
function choicesBefore({ at, trail }: WorkerDeath['culprit'], suite: SuitePlan): ChoiceRecord | undefined {
  return trail === undefined || at < 0 ? undefined : recordOfTrail(trail, suite);
}

function shrinkingWarning(
  suite: SuitePlan,
  culprit: WorkerDeath['culprit'],
  { message }: WorkerDeath['error'],
): string {
  const candidate = describeChoices(choicesBefore(culprit, suite), suite);
  return `While a failure of suite "${suite.name}" was shrunk, ${candidate} took the worker down, which may be a second bug: ${message}`;
}

/** Gathers a worker's reports on one batch, so that they are kept if the worker dies. */
export class BatchCollector {
  /** The end of the walks that the worker has said it will start. */
  taken?: number;
  private readonly table = new OutcomeTable();
  private readonly codes: number[] = [];
  private readonly score: Score = { tally: {}, failing: 0 };
  private readonly waiting: number[][] = [];
  private readonly states: string[][] = [];
  private readonly details: WalkDetail[] = [];
  private crowdedOut: Ranges = [];
  private times: StepTime[] = [];
  private explored?: Explored[];
  private waits?: BatchReport['waits'];
  private holding = false;
  private spans = 0;
  /** Settles once every failed walk so far has been given the output that was printed around it. */
  listened: Promise<void> = Promise.resolve();
  private frontier: number;
  /** The walks below `frontier` had started by `atMs`. Those that have not ended a second later count as slow. */
  private mark = { frontier: 0, atMs: Date.now() };

  constructor(
    private readonly job: SegmentsJob,
    private readonly control: Control,
    private readonly sharedOutputs: () => SharedOutput[] = () => [],
  ) {
    this.frontier = job.walks[0];
  }

  /** Returns how many walks the report says have ended their segment. */
  add({
    endings,
    runs,
    waiting,
    states,
    holding,
    crowdedOut,
    details,
    spans,
    times,
    explored,
    waits,
    frontier,
  }: BatchReport): number {
    let done = waiting.length;
    const { table, codes, score } = this;
    for (const ending of endings) codes.push(table.codeOf(ending));
    for (let at = 0; at < runs.length; at += 3) {
      const code = codes[runs[at + 2]];
      table.fill(runs[at], runs[at] + runs[at + 1], code);
      addToScore(score, table.endings[code], runs[at + 1]);
      done += runs[at + 1];
    }
    if (waiting.length > 0) {
      this.waiting.push(waiting);
      this.states.push(states);
    }
    if (crowdedOut.length > 0)
      this.crowdedOut = union([this.crowdedOut, ...crowdedOut.map((walk) => [walk, walk + 1])]);
    this.holding ||= holding;
    this.times = times;
    this.waits = waits;
    if (explored) this.explored = addExplored(this.explored ?? [], explored);
    this.frontier = frontier;
    for (const detail of details) this.addDetail(detail);
    if (spans.length > 0) this.addSharedLogs(details, spans);
    if (runs.length > 0) this.control.onScore?.(score);
    if (Date.now() - this.mark.atMs >= SLOW_AFTER_MS) this.tellSlow();
    return done;
  }

  result(): Work {
    const end = this.taken as number;
    // `concat`, because `flat` takes ten times as long.
    const numbers = ([] as number[]).concat(...this.waiting);
    let states = ([] as string[]).concat(...this.states);
    // Asynchronous walks may end out of order, so sort the states by walk number.
    if (numbers.some((number, at) => number < numbers[at - 1])) {
      const unsorted = states;
      states = [...numbers.keys()].sort((a, b) => numbers[a] - numbers[b]).map((at) => unsorted[at]);
      numbers.sort((a, b) => a - b);
    }
    const waiting: Ranges = [];
    for (const number of numbers) append(waiting, number, number + 1);
    const { holding, details, times, explored, waits, crowdedOut } = this;
    const outcomes = this.table.pack(slice(this.job.walks, 0, end));
    const work = { end, waiting, states, holding, details, times, explored, waits, outcomes };
    return crowdedOut.length > 0 ? { ...work, crowdedOut, lost: crowdedOut } : work;
  }

  /** The result of a batch whose worker has died. The walk to blame fails, and other walks that may have started are lost. */
  resultAfter({ id, error, culprit, isCrash, isDisconnected, shrinking }: WorkerDeath, index: WalkIndex): Work {
    const { job } = this;
    if (isDisconnected) this.frontier = Number.POSITIVE_INFINITY;
    this.taken ??= Math.min(this.frontier, job.walks.at(-1) as number);
    const startedEnd = Math.min(this.frontier, this.taken);
    const unreported = this.unreported(startedEnd);
    const shrunk = shrinking && includes(unreported, shrinking.detail.walk) ? shrinking : undefined;
    const isShrinkingToBlame =
      shrunk !== undefined && (culprit.walk === shrunk.detail.walk || sizeOf(unreported) === 1);
    const blamed = !job.abandon && (isShrinkingToBlame || includes(unreported, culprit.walk));
    if (shrunk) this.fail(shrunk.ending, shrunk.detail);
    if (blamed && !isShrinkingToBlame) {
      const { walk, at } = culprit;
      const suite = index.suiteOf(walk);
      const step = routeOf(suite.plan, suite.digitsOf(walk))[at];
      const where = error.location && `${error.location.file}:${error.location.line}`;
      const name = step?.name ?? (at < 0 ? 'state' : 'teardown');
      const ending: Ending = {
        outcome: 'failed',
        at,
        step: name,
        after: step?.after,
        errorClass: error.name,
        where,
        inSequence: (step && takesMoves(step.kind)) || undefined,
      };
      this.fail({ ...ending, fatal: true }, { walk, error, choices: choicesBefore(culprit, suite.plan) });
    }
    const lost = job.abandon ? slice(job.walks, 0, this.taken) : this.unreported(startedEnd);
    const crash = isCrash ? { id, why: error.message, blamed, leftBy: culprit.leftBy } : undefined;
    const warnings =
      isShrinkingToBlame && isCrash ? [shrinkingWarning(index.suiteOf(shrunk.detail.walk).plan, culprit, error)] : [];
    return { ...this.result(), lost, crash, warnings };
  }

  private fail(ending: Ending, detail: WalkDetail): void {
    this.table.fill(detail.walk, detail.walk + 1, this.table.codeOf(ending));
    addToScore(this.score, ending, 1);
    this.addDetail(detail);
    this.control.onScore?.(this.score);
  }

  /** The walks below `end` that have neither ended nor come to a barrier. */
  private unreported(end: number): Ranges {
    return subtract(
      this.table.where(slice(this.job.walks, 0, end), ({ outcome }) => outcome === 'missing'),
      rangesOf(this.waiting.flat()),
    );
  }

  private tellSlow(): void {
    const end = Math.min(this.mark.frontier, this.frontier);
    const slow = this.job.abandon ? [] : subtract(this.unreported(end), this.crowdedOut);
    this.mark = { frontier: this.frontier, atMs: Date.now() };
    this.control.onSlow?.(slow.length > 0 ? { walk: slow[0], count: sizeOf(slow) } : undefined);
  }

  /** Waits a moment first, since a server may log a request only after it has answered. */
  private addSharedLogs(details: WalkDetail[], spans: BatchReport['spans']): void {
    const wanted = new Map(spans.slice(0, MAX_WITH_SHARED_LOGS - this.spans).map((span) => [span.walk, span]));
    this.spans += wanted.size;
    if (wanted.size === 0) return;
    this.listened = setTimeout(AFTER_MS).then(async () => {
      // Lets the pipes be read, if this process was too busy to read them before the timer.
      await setImmediate().then(() => setImmediate());
      for (const detail of details) {
        const span = wanted.get(detail.walk);
        const lines = span ? SharedOutput.around(this.sharedOutputs(), span) : [];
        if (lines.length > 0) detail.sharedLogs = lines;
      }
    });
  }

  private addDetail(detail: WalkDetail): void {
    for (const attachment of detail.attachments ?? []) {
      // Even small histories would add up, since every failed walk keeps its own.
      const isHistory = detail.history !== undefined && attachment.name === HISTORY_FILE;
      if (bytesOf(attachment) <= MAX_INLINE_BYTES && !isHistory) continue;
      attachment.file = this.control.keepLargeFile(Buffer.from(attachment.data, attachment.encoding));
      attachment.data = '';
    }
    this.details.push(detail);
    const ending = this.table.endingAt(detail.walk);
    if (detail.error && ending.outcome === 'failed') this.control.onFailure?.(ending, detail);
  }
}
