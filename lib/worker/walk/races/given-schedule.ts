import { readRaceMove } from '../../../base/values/race-moves.js';
import type { Interleaver, Move } from './interleaver.js';

/** Follows the moves of an id, an example or a trial. A move that is not possible is skipped, since a fix changes the calls. */
export class GivenSchedule {
  private next = 0;
  /** The latest move, if it was written without a phase. It then also answers the call that it has run. */
  private whole?: Move;

  constructor(
    private readonly ids: readonly string[],
    private readonly interleaver: Interleaver,
    private readonly onSkip: (id: string) => void,
  ) {}

  /** After the last given move, this is the default move. */
  choose(possible: Move[]): Move {
    const { ids, interleaver, whole } = this;
    this.whole = undefined;
    if (whole?.kind === 'run' && possible[0].call === whole.call) return possible[0];
    while (this.next < ids.length) {
      const id = ids[this.next++];
      const { actor, call, phase } = readRaceMove(id) ?? {};
      // Faults come last among the possible moves, so a move without a phase finds none.
      const move = possible.find(
        (each) => each.actor === actor && (!phase || each.kind === phase) && interleaver.nameOf(each).call === call,
      );
      if (!move) this.onSkip(id);
      else {
        if (!phase) this.whole = move;
        return move;
      }
    }
    return possible[0];
  }

  /** Call it when the race has ended. */
  skipRest(): void {
    for (const id of this.ids.slice(this.next)) this.onSkip(id);
  }
}
