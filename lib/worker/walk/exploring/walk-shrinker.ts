// Shrinks failed walks in the process that ran them. That is possible until a walk has passed a serial action.

import { STEP_KINDS } from '../../../base/definition/step-kinds.js';
import type { SuitePlan } from '../../../plan/plan.js';
import { routeOf } from '../../../plan/route.js';
import { choosersOf } from '../../../plan/sequence-code.js';
import { alphabetOf, neededPicks, shrinkerOf, variantsOf } from '../../../plan/sequences.js';
import { FATAL_TO_SHRINK } from '../../../results/choice-record.js';
import type { Ending } from '../../../results/ending.js';
import { isSameWay, wayOf, wayWithoutGist } from '../../../results/groups.js';
import type { Shrinking } from '../../../results/sequences.js';
import { countMoves } from '../../../search/sequences/shrinker.js';
import { now, TimeoutError } from '../clock.js';
import type { Program } from '../program.js';
import type { SegmentRun } from '../segment-run.js';
import type { WalkChoices } from '../walk-choices.js';
import { type RunTrial, runSearch } from './run-search.js';

/** Unless the suite sets a budget, one process spends at most this on each way of failing. */
export const DEFAULT_BUDGET = { moves: 300_000, ms: 10_000 };
/** One line may throw any number of different messages, each a way of failing. So they also share a limit. */
const MOST_MS_FOR_A_LINE = 30_000;
/** Shrinking different walks gets stuck at different points, so the budget is spread over this many walks. */
const WALKS_SHRUNK = 3;
export const MAX_FRUITLESS_EDITS = 6000;

interface Effort {
  movesLeft: number;
  msLeft: number;
  walks: number;
  fewestMoves: number;
  isSettled: boolean;
}

export class WalkShrinker {
  private readonly efforts = new Map<string, Effort>();
  private readonly msByLine = new Map<string, number>();
  readonly budget: number | false | undefined;
  private isBusy = false;

  constructor(
    program: Program,
    private readonly plan: SuitePlan,
  ) {
    const budgets = choosersOf(program.suite).flatMap(({ settings }) => settings.shrink ?? []);
    if (budgets.length > 0) this.budget = !budgets.includes(false) && Math.max(...(budgets as number[]));
  }

  /** If the walk is worth shrinking, gives a promise of the walk to report in its place. */
  consider(walk: SegmentRun, isSafe: boolean): Promise<SegmentRun> | undefined {
    const { choices, result, input } = walk;
    if (!choices || result?.ending?.outcome !== 'failed' || this.plan.isTrial) return undefined;
    const unshrunk = this.obstacleTo(walk) ?? (isSafe ? undefined : 'fatal');
    if (unshrunk) choices.shrinking = { shortest: false, unshrunk };
    if (unshrunk || input.given || this.isBusy) return undefined;
    const way = wayOf(result.ending);
    const isNew = !this.efforts.has(way);
    const effort = this.efforts.get(way) ?? this.newEffort(result.ending);
    this.efforts.set(way, effort);
    if (isNew && effort.msLeft <= 0) choices.shrinking = { shortest: false, unshrunk: 'spent' };
    const isWanted = !effort.isSettled && effort.walks < WALKS_SHRUNK && effort.movesLeft > 0 && effort.msLeft > 0;
    if (!isWanted && choices.count >= effort.fewestMoves) return undefined;
    // The index reuses its array for the next walk.
    walk.digits = Array.from(walk.digits);
    this.isBusy = true;
    tellOfShrinking(walk, result.ending);
    return this.shrink(walk, result.ending, effort).finally(() => {
      this.isBusy = false;
    });
  }

  private newEffort(ending: Ending): Effort {
    const leftForLineMs = MOST_MS_FOR_A_LINE - (this.msByLine.get(wayWithoutGist(ending)) ?? 0);
    const msLeft = this.budget === undefined ? Math.min(DEFAULT_BUDGET.ms, leftForLineMs) : Number.POSITIVE_INFINITY;
    return { movesLeft: this.budget || DEFAULT_BUDGET.moves, msLeft, walks: 0, fewestMoves: 0, isSettled: false };
  }

  obstacleTo({ result, segment, runtime }: SegmentRun): Shrinking['unshrunk'] {
    if (this.budget === false) return 'off';
    if (segment.steps[0].at >= 0) return 'serial';
    return result?.failure?.thrown instanceof TimeoutError || runtime.isTainted ? 'fatal' : undefined;
  }

  private async shrink(walk: SegmentRun, ending: Ending, effort: Effort): Promise<SegmentRun> {
    const { plan } = this;
    const { taken, count, deviations } = walk.choices as WalkChoices;
    const variants = variantsOf(plan, walk.digits, false);
    const startedMs = now();
    let hasTimedOut = false;
    const search = shrinkerOf(plan)<RunTrial>(taken, {
      alphabet: alphabetOf(plan),
      width: 1,
      budget: effort.movesLeft,
      costOf: (moves) => moves + 1,
      patience: MAX_FRUITLESS_EDITS,
      variants: variants.length,
      isOver: () => hasTimedOut || walk.runtime.isTainted || now() - startedMs > effort.msLeft,
    });
    const shrunk = await runSearch(search, walk, variants, ({ result }, { moves }) => {
      effort.movesLeft -= countMoves(moves) + 1;
      hasTimedOut ||= result?.failure?.thrown instanceof TimeoutError;
      return result?.ending?.outcome === 'failed' && isSameWay(result.ending, ending);
    });
    const { best, isShortest, isUnsteady } = shrunk;
    const fewest = best?.walk.choices?.count ?? count;
    // Of schedules with as many deviations, the search has chosen the one that is easiest to read.
    const isShorter = best !== undefined && (fewest < count || deviations !== undefined);
    const reported = isShorter ? best.walk : walk;
    const choices = reported.choices as WalkChoices;
    // A shorter walk might fail at an exploring step beyond the serial action, where none has been tried.
    const exploresLater = routeOf(plan, walk.digits)
      .slice(walk.segment.end)
      .some(({ kind }) => STEP_KINDS[kind].recordsChoices);
    choices.shrinking = best
      ? {
          shortest: isShortest && !exploresLater,
          from: count,
          isUnsteady,
          needs: neededPicks(plan, walk.digits, variants, shrunk.variants),
        }
      : { shortest: false, unshrunk: 'unrepeatable' };
    if (isShorter) choices.counters.push(...(walk.choices as WalkChoices).counters);
    const [line, ms] = [wayWithoutGist(ending), now() - startedMs];
    this.msByLine.set(line, (this.msByLine.get(line) ?? 0) + ms);
    effort.msLeft -= ms;
    effort.isSettled ||= isShortest;
    if (best && (effort.fewestMoves === 0 || fewest < effort.fewestMoves)) effort.fewestMoves = fewest;
    effort.walks++;
    return reported;
  }
}

/** A shorter sequence may hang or crash. The supervisor then reports this failure, and not the candidate's. */
export function tellOfShrinking({ runtime, number, result, choices, notes }: SegmentRun, ending: Ending): void {
  const error = runtime.errors.record(result?.failure?.thrown, result?.failure?.site);
  const record = choices && { ...choices.record, shrinking: FATAL_TO_SHRINK };
  const detail = { walk: number, error, logs: notes?.lines, choices: record };
  runtime.notify({ type: 'shrinking', failure: { ending, detail } });
}
