import type { WalkIndex } from '../../plan/walk-index.js';
import { sizeOf, slice } from '../../search/space/ranges.js';
import type { BudgetPortion } from '../../store/read/budget-portions.js';
import type { RunSettings } from '../../store/records.js';
import { concurrencyOf } from '../../worker/protocol/limits.js';

/** A portion is at most this many times as large as the largest so far, whose walks may have been the quick ones. */
const GROWTH = 16;
/**
 * A portion aims to use half of the time that is left. Once fewer than this many portions would fit, it aims at
 * `LAST_SHARE` of that time.
 */
const FEW_PORTIONS = 8;
const LAST_SHARE = 0.8;

export interface PortionSize {
  /** The most walks in all. */
  walks: number;
  /** For each suite: the most walks to take, and an upper estimate of one walk's time, which is infinite until some have run. */
  suites: { walks: number; msPerWalk: number }[];
  /** How many walks run at once. So many take no longer than one. */
  wave: number;
  /** The time in which walks could still run, if this portion were the last. */
  walkingMs: number;
  /** Even the shortest portion so far would not end in time. */
  isLate: boolean;
}

/**
 * Sizes the next portion from the earlier ones. A portion that runs out of time loses its highest-numbered walks, not
 * its least useful ones, so the estimates err on the small side.
 */
export function sizeOfPortion(
  portions: BudgetPortion[],
  index: WalkIndex,
  settings: RunSettings,
  leftMs: number,
): PortionSize {
  const wave =
    settings.workers * index.plan.suites.reduce((most, suite) => Math.max(most, concurrencyOf(suite, settings)), 1);
  const shortestMs = Math.min(...portions.map(({ ms }) => ms));
  const { ms = 0, walkingMs: walkedMs = 0 } = portions.at(-1) ?? {};
  const walkingMs = leftMs * LAST_SHARE - (ms - walkedMs);
  const aimMs = leftMs > FEW_PORTIONS * shortestMs ? Math.min(walkingMs, leftMs / 2) : walkingMs;
  const paceOf = (first: number, end: number): number =>
    Math.min(...portions.map((portion) => Math.max(1, portion.walkingMs) / sizeOf(slice(portion.walks, first, end))));
  // A wave that is partly filled takes as long as a full one.
  const fitting = (msPerWalk: number): number => wave * Math.max(1, Math.floor(aimMs / msPerWalk / wave));
  const largest = Math.max(wave / GROWTH, ...portions.map(({ walks }) => sizeOf(walks)));
  return {
    walks: Math.min(fitting(paceOf(0, Number.POSITIVE_INFINITY)), Math.ceil(GROWTH * largest)),
    suites: index.suites
      .map(({ first, end }) => paceOf(first, end))
      .map((msPerWalk) => ({ walks: fitting(msPerWalk), msPerWalk })),
    wave,
    walkingMs,
    isLate: portions.length > 0 && leftMs < shortestMs,
  };
}
