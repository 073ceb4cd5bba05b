// Finds what was kept of the walks that `explain` ran. They are in its rounds, and not among the run's own walks.

import type { WalkDetail } from '../../results/details.js';
import { isSameWay } from '../../results/groups.js';
import type { Failure } from '../../results/summary.js';
import { type RanRound, readRounds } from '../../store/read/ran-rounds.js';
import { commitsHolding } from '../../store/read/run-results.js';
import { RunStore } from '../../store/run-store.js';
import type { WalkOutcomes } from '../walk-outcomes.js';

export class ExplainedWalks {
  private readonly rounds = new Map<string, RanRound[]>();

  /** `runIds` are the runs of `explain`, oldest first. */
  constructor(
    private readonly outcomes: WalkOutcomes,
    private readonly runIds: string[],
  ) {}

  /** Whether a failure's example is a walk of a round: `explain` has found the failure, or a shorter sequence for it. */
  hasExampleOf({ examples, detail }: Failure, foundIn?: string): boolean {
    return foundIn !== undefined || (this.runIds.length > 0 && examples[0] !== this.outcomes.index.idOf(detail.walk));
  }

  /** The details of each segment of that example, and the run that has them, unless that run is no longer stored. */
  async exampleOf(failure: Failure, foundIn?: string): Promise<{ run: RunStore; details: WalkDetail[] } | undefined> {
    const { examples, detail } = failure;
    for (const runId of foundIn ? [foundIn] : this.runIds.toReversed()) {
      for (const { series, results } of await this.roundsOf(runId)) {
        const example = series
          .flatMap(({ purpose, walks }) => (foundIn || purpose === 'shrink' ? walks : []))
          .find(
            ({ inRound, ending }) =>
              (foundIn ? inRound === detail.walk : isSameWay(ending, this.outcomes.table.endingAt(detail.walk))) &&
              results.index.idOf(inRound) === examples[0],
          );
        if (!example) continue;
        const details: WalkDetail[] = [];
        for await (const { commit } of commitsHolding(results.run, results.turns, [example.inRound]))
          details.push(...commit.details.filter(({ walk }) => walk === example.inRound));
        return { run: results.run, details };
      }
    }
    return undefined;
  }

  private async roundsOf(runId: string): Promise<RanRound[]> {
    if (!this.rounds.has(runId)) {
      const run = new RunStore(this.outcomes.run.store, runId);
      this.rounds.set(runId, (await run.exists()) ? await readRounds(run, await run.lastTurn()) : []);
    }
    return this.rounds.get(runId) as RanRound[];
  }
}
