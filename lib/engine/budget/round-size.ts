import type { WalkIndex } from '../../plan/walk-index.js';
import { sizeOf, slice } from '../../search/space/ranges.js';
import type { BudgetRound } from '../../store/read/budget-rounds.js';
import type { RunSettings } from '../../store/records.js';
import { concurrencyOf } from '../../worker/protocol/limits.js';

/** A round is at most this many times as large as the largest so far, whose walks may have been the quick ones. */
const GROWTH = 16;
/** A round aims at half of the time that is left, and at most of it once that is too short for this many rounds. */
const FEW_ROUNDS = 8;
const LAST_SHARE = 0.8;

export interface RoundSize {
  /** The most walks in all. */
  walks: number;
  /** For each suite: the most walks, and the most time that one of them takes. That is infinite until some have run. */
  suites: { walks: number; msPerWalk: number }[];
  /** The time in which walks could still run, if this round were the last. */
  walkingMs: number;
  /** Even the shortest round so far would not end in time. */
  isLate: boolean;
}

/**
 * Sizes the next round by the earlier ones. A round that does not end in time is cut in the order of its walks' numbers,
 * and not of their use, so the estimates err on the small side.
 */
export function sizeOfRound(rounds: BudgetRound[], index: WalkIndex, settings: RunSettings, leftMs: number): RoundSize {
  const wave =
    settings.workers * index.plan.suites.reduce((most, suite) => Math.max(most, concurrencyOf(suite, settings)), 1);
  const shortestMs = Math.min(...rounds.map(({ ms }) => ms));
  const { ms = 0, walkingMs: walkedMs = 0 } = rounds.at(-1) ?? {};
  const walkingMs = leftMs * LAST_SHARE - (ms - walkedMs);
  const aimMs = leftMs > FEW_ROUNDS * shortestMs ? Math.min(walkingMs, leftMs / 2) : walkingMs;
  const paceOf = (first: number, end: number): number =>
    Math.min(...rounds.map((round) => Math.max(1, round.walkingMs) / sizeOf(slice(round.walks, first, end))));
  const fitting = (msPerWalk: number): number => Math.max(wave, Math.floor(aimMs / msPerWalk));
  const largest = Math.max(wave / GROWTH, ...rounds.map(({ walks }) => sizeOf(walks)));
  return {
    walks: Math.min(fitting(paceOf(0, Number.POSITIVE_INFINITY)), Math.ceil(GROWTH * largest)),
    suites: index.suites
      .map(({ first, end }) => paceOf(first, end))
      .map((msPerWalk) => ({ walks: fitting(msPerWalk), msPerWalk })),
    walkingMs,
    isLate: rounds.length > 0 && leftMs < shortestMs,
  };
}
