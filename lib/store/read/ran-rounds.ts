// Reads what a run's rounds have shown.

import type { Round } from '../../plan/rounds.js';
import { barriersReached } from '../../results/causes/evidence.js';
import type { RanSeries } from '../../results/causes/tries.js';
import type { Used } from '../../results/cost.js';
import type { WalkDetail } from '../../results/details.js';
import { includes } from '../../search/space/ranges.js';
import type { Turn } from '../records.js';
import type { RunStore } from '../run-store.js';
import { evidenceOf } from './evidence-of.js';
import { type RunResults, readResults } from './run-results.js';
import { walksTaskOf } from './turn-work.js';

export interface RanRound {
  results: RunResults;
  series: RanSeries[];
  /** The details of the walks that tried a shorter sequence, each with those of its earlier segments. */
  trials: Map<number, WalkDetail>;
  /** On Lambda: what its calls used. */
  used: ['batch' | 'serial', Used][];
}

/** A cache of the rounds that have ended. They do not change, and would otherwise be read again before every later round. */
const ended = new WeakMap<RunStore, RanRound>();

/** The rounds that a run has started by the turn `last`. */
export async function readRounds(run: RunStore, last: Turn): Promise<RanRound[]> {
  const rounds = [];
  for (const turn of last.rounds ?? []) {
    const seen = await run.at({ round: turn });
    const round = ended.get(seen) ?? (await readRound(seen, last));
    if (round.results.turns.at(-1)?.job?.kind === 'confirm') ended.set(seen, round);
    rounds.push(round);
  }
  return rounds;
}

async function readRound(run: RunStore, last: Turn): Promise<RanRound> {
  const { turn, numbers } = run.round as NonNullable<RunStore['round']>;
  const { series: planned } = (await run.turn(turn)).roundWalks as Round;
  const [trials, used] = [new Map<number, WalkDetail>(), [] as RanRound['used']];
  const timed: { first: number; end: number; walksMs: number }[] = [];
  const results = await readResults(run, last, ({ details, first, end, walksMs = 0, ...commit }, own) => {
    if (commit.used) used.push([walksTaskOf(own) ? 'batch' : 'serial', commit.used]);
    timed.push({ first, end, walksMs });
    for (const detail of planned[0].purpose === 'shrink' ? details : []) {
      const { logs = [], allowed } = trials.get(detail.walk) ?? {};
      trials.set(detail.walk, {
        ...detail,
        logs: [...logs, ...(detail.logs ?? [])],
        allowed: { ...allowed, ...detail.allowed },
      });
    }
  });
  const parts = evidenceOf(results);
  const series = planned.map((each, at): RanSeries => {
    const partOf = (walk: number) => parts[results.index.suitePositionOf(walk)];
    const walks = each.walks.map((walk, position) => {
      const inRound = numbers[at][position];
      const ending = results.table.endingAt(inRound);
      return { ...walk, inRound, ending, barriers: barriersReached(partOf(inRound), inRound, ending) };
    });
    const evidence = partOf(numbers[at][0]);
    const ms = timed.reduce((sum, { first, walksMs }) => sum + (includes(evidence.walks, first) ? walksMs : 0), 0);
    return { ...each, runId: run.id, walks, evidence, ms };
  });
  return { results, series, trials, used };
}
