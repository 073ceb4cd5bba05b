import { holdsMore } from '../../base/values/carry.js';
import { tryEncode } from '../../base/values/codec.js';
import { show } from '../../base/values/show.js';
import type { SuiteShape } from '../../plan/plan.js';
import { NOTICEABLE_MS, type StepTime, type WalkDetail } from '../../results/details.js';
import {
  type Ending,
  failsTheRun,
  MAX_SYMPTOM_LISTS,
  OTHER_GISTS,
  OTHER_SYMPTOMS,
  PASSED,
} from '../../results/ending.js';
import { ExampleChooser } from '../../results/examples.js';
import { wayOf, wayWithoutGist } from '../../results/groups.js';
import { keyOf } from '../../results/outcome-table.js';
import type { BatchReport } from '../protocol/protocol.js';
import { wallClock } from '../walk/clock.js';
import { storedHistoryOf } from '../walk/loads/stored-history.js';
import type { SegmentRun } from '../walk/segment-run.js';
import type { StepCounter, WalkChoices } from '../walk/walk-choices.js';

/**
 * How much a batch keeps of the logs and attachments of walks that have not failed. A waiting walk gets more room,
 * since it may yet fail.
 */
const QUIET_NOTES_KEPT = { ended: 4 * 1024 * 1024, waiting: 16 * 1024 * 1024 };
const NOTES_DROPPED = '… there was no room for what this segment logged and attached; --trace failed keeps it …';
/** Limits on distinct reasons and gists. If they differed from walk to walk, every ending would be distinct. */
const MAX_REASONS = 200;
const MAX_GISTS_OF_A_LINE = 100;

/** Gathers what the walks of one batch have done, between reports. */
export class BatchReporter {
  /** The size of the states and details so far, and how many walks have failed. */
  bytes = 0;
  failures = 0;
  waits?: BatchReport['waits'];
  private report = emptyReport();
  private readonly codes = new Map<string, number>();
  /** By the code of an ending. */
  private readonly choosers = new Map<number, ExampleChooser>();
  private readonly gists = new Map<string, Set<string>>();
  private readonly symptoms = new Map<string, Set<string>>();
  private passedCode = -1;
  private quietBytes = 0;
  /** For each code: the fewest choices of a walk that has ended so. */
  private readonly fewestChoices: number[] = [];
  /** Each with the name of its suite. */
  private readonly counters = new Map<StepCounter, string>();
  private readonly times = new Map<string, StepTime>();

  add(walk: SegmentRun): void {
    const { number } = walk;
    const { ending, carry, failure } = walk.result ?? {};
    const { report } = this;
    let isExample = false;
    const { choices } = walk;
    if (choices) for (const counter of choices.counters) this.counters.set(counter, walk.program.shape.name);
    if (!ending) {
      report.waiting.push(number);
      report.states.push(carry as string);
      report.holding ||= holdsMore(carry as string);
      this.bytes += (carry as string).length;
    } else if (walk.input.abandon || walk.result?.isHandedBack) return;
    else if (ending.outcome === 'missing') return void report.crowdedOut.push(number);
    else {
      const code = this.codeOf(ending);
      const { runs } = report;
      const last = runs.length - 3;
      if (last >= 0 && runs[last + 2] === code && runs[last] + runs[last + 1] === number) runs[last + 1]++;
      else runs.push(number, 1, code);
      if (ending !== PASSED && failsTheRun(ending)) this.failures++;
      isExample = failure !== undefined && this.chooserOf(code, walk.program.shape).takes(walk.digits);
      if (failure && choices) isExample = this.isSimplestYet(code, choices) || isExample;
    }
    const { trace, gatherStates } = walk.runtime.settings;
    if (
      isExample ||
      walk.notes ||
      walk.recording ||
      // The shrinker needs what a trial's steps would have allowed, also those before a barrier.
      walk.program.shape.isTrial ||
      (choices && keepsChoices(walk, choices)) ||
      gatherStates ||
      trace !== 'first'
    )
      this.addDetail(walk, isExample);
  }

  addTime({ number, program }: SegmentRun, step: string, id: string | undefined, at: number, ms: number): void {
    const suite = program.shape.name;
    const key = `${suite}\n${step}\n${id}`;
    const time = this.times.get(key) ?? { suite, step, id, count: 0, totalMs: 0, maxMs: 0 };
    this.times.set(key, time);
    time.count++;
    time.totalMs += ms;
    time.maxMs = Math.max(time.maxMs, ms);
    if (ms < NOTICEABLE_MS) return;
    time.visits ??= [];
    time.visits.push(number, at, Math.round(ms));
  }

  take(frontier: number, isLast: boolean): BatchReport {
    const report = { ...this.report, frontier, waits: this.waits, times: isLast ? [...this.times.values()] : [] };
    this.report = emptyReport();
    if (this.counters.size === 0) return report;
    return { ...report, explored: [...this.counters].flatMap(([counter, suite]) => counter.takeReport(suite)) };
  }

  private isSimplestYet(code: number, { count, wasShrunk }: WalkChoices): boolean {
    const before = this.fewestChoices[code] ?? Number.POSITIVE_INFINITY;
    this.fewestChoices[code] = Math.min(before, count);
    return count < before || wasShrunk;
  }

  private codeOf(ending: Ending): number {
    if (ending === PASSED && this.passedCode >= 0) return this.passedCode;
    const key = keyOf(ending);
    let code = this.codes.get(key);
    if (code === undefined) {
      if (ending.outcome === 'cancelled' && ending.reason !== undefined && this.codes.size > MAX_REASONS)
        return this.codeOf({ ...ending, reason: undefined });
      const { gist = OTHER_GISTS, symptoms = [] } = ending;
      if (gist !== OTHER_GISTS && !hasRoom(this.gists, wayWithoutGist(ending), gist, MAX_GISTS_OF_A_LINE))
        return this.codeOf({ ...ending, gist: OTHER_GISTS });
      const isTold = symptoms.some((each) => each !== OTHER_SYMPTOMS);
      if (isTold && !hasRoom(this.symptoms, wayOf(ending), symptoms.join('\n'), MAX_SYMPTOM_LISTS))
        return this.codeOf({ ...ending, symptoms: (ending.tests ?? ['']).map(() => OTHER_SYMPTOMS) });
      code = this.codes.size;
      this.codes.set(key, code);
      this.report.endings.push(ending);
      if (ending === PASSED) this.passedCode = code;
    }
    return code;
  }

  /** Suites that share steps may share endings, and each needs examples of its own. */
  private chooserOf(code: number, shape: SuiteShape): ExampleChooser {
    if (this.choosers.get(code)?.shape !== shape) this.choosers.set(code, new ExampleChooser(shape));
    return this.choosers.get(code) as ExampleChooser;
  }

  private addDetail(walk: SegmentRun, isExample: boolean): void {
    const { notes, runtime, context, choices } = walk;
    const { ending, failure } = walk.result ?? {};
    const { trace, gatherStates } = runtime.settings;
    const isTrial = walk.program.shape.isTrial === true;
    const recording = walk.recording?.clients ? walk.recording : undefined;
    // A load cannot be replayed exactly, so every walk that fails after one is traced.
    const tracesFailure = trace === 'failed' || recording !== undefined;
    const isTraced = isExample || isTrial || trace === 'all' || (tracesFailure && failure !== undefined);
    const detail: WalkDetail = { walk: walk.number, steps: walk.tracedSteps, testFiles: notes?.testFiles };
    if (isTraced && failure) {
      detail.error = runtime.errors.record(failure.thrown, failure.site);
      detail.ms = Math.ceil(walk.tookMs);
    }
    if (isExample) this.report.spans.push({ walk: walk.number, fromMs: wallClock(walk.startedMs), toMs: wallClock() });
    if (isTraced && ending) detail.shownState = walk.racing?.shownState ?? show(context.state);
    if (isTraced) detail.schedule = walk.racing?.schedule;
    const keepsNotes = isTraced || (trace === 'failed' && !ending);
    if (notes?.size && (keepsNotes || this.quietBytes < QUIET_NOTES_KEPT[ending ? 'ended' : 'waiting'])) {
      if (!keepsNotes) this.quietBytes += notes.size;
      detail.logs = notes.lines;
      detail.attachments = notes.attachments;
    } else if (notes?.size && !ending) detail.logs = [{ stream: 'log', text: NOTES_DROPPED }];
    if (isTraced && recording) {
      const { shown, file } = storedHistoryOf(recording, ending?.at ?? walk.at, failure?.thrown);
      detail.history = shown;
      detail.attachments = [...(detail.attachments ?? []), file];
    }
    if (gatherStates && ending && ending.outcome !== 'skipped') {
      detail.state = tryEncode(context.state);
      detail.shownState ??= detail.state === undefined ? show(context.state) : undefined;
    }
    if (choices && ending && (isTraced || keepsChoices(walk, choices))) detail.choices = choices.record;
    if (choices && isTrial) detail.allowed = choices.allowedByStep;
    if (!isTraced && !detail.testFiles && !detail.choices && !detail.logs && !detail.state && !detail.shownState)
      return;
    this.bytes += JSON.stringify(detail).length;
    this.report.details.push(detail);
  }
}

/** Adds `text` to the texts of one way of failing, unless that already has `most`. Says whether `text` is now among them. */
function hasRoom(textsByWay: Map<string, Set<string>>, way: string, text: string, most: number): boolean {
  const texts = textsByWay.get(way) ?? new Set<string>();
  textsByWay.set(way, texts);
  if (texts.size < most) texts.add(text);
  return texts.has(text);
}

/**
 * Whether a walk's choices are stored. Those that a passing walk made itself are not, since a run may have millions of
 * such walks.
 */
function keepsChoices({ result }: SegmentRun, choices: WalkChoices): boolean {
  return result?.failure !== undefined || (result?.ending === PASSED && choices.wasAskedFor);
}

function emptyReport(): BatchReport {
  return {
    endings: [],
    runs: [],
    waiting: [],
    states: [],
    holding: false,
    crowdedOut: [],
    details: [],
    spans: [],
    times: [],
    frontier: 0,
  };
}
