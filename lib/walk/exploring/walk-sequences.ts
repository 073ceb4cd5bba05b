import type { Site } from '../../definition/definition.js';
import type { Shrinking } from '../../results/sequences.js';
import type { CarriedValue } from '../../values/carry.js';
import { sequenceId } from '../../values/moves.js';
import type { Explorer } from './explorer.js';
import { trailText } from './trail.js';

/**
 * Moves that a walk has to take, and what follows if one of them is not allowed: `written` by a person, it is an error;
 * in a `trial` of the shrinker, it is left out; under `every`, the walk is skipped; in a `retry`, the walk is cancelled.
 */
export interface GivenMoves {
  kind: 'written' | 'trial' | 'every' | 'retry';
  /** For each exploring step. A step that has none here chooses its own. */
  moves: (readonly string[] | undefined)[];
  listsAllowed?: boolean;
}

/** The key under which a carry holds the sequences. */
export const SEQUENCES_KEY = 'sequences';

/** The moves of one walk, at all its exploring steps. */
export class WalkSequences {
  /** The moves that each step would have allowed after its last, if `given` asks for them. */
  readonly allowed: (string[] | undefined)[] = [];
  /** The exploring step that is running, which `takeMove` calls again and again until this is `undefined`. */
  running?: { takeMove(): unknown };
  /** The move that is being taken or has just been: its place in its sequence, and its id. */
  move?: number;
  moveId?: string;
  /** Where the action or the invariant that is running was defined. */
  site?: Site;
  invariant?: string;
  /** The walk has failed for an error of work that a move did not await. */
  hasStray?: boolean;
  shrinking?: Shrinking;
  /** The explorers that have counted this walk's moves. */
  readonly explorers: Explorer[] = [];

  constructor(
    readonly taken: string[][],
    readonly given: GivenMoves,
  ) {}

  get trail(): string {
    return trailText(this.taken);
  }

  get ids(): string[] {
    return this.taken.map(sequenceId);
  }

  get allowedByStep(): Record<string, string[]> {
    return Object.fromEntries(this.allowed.flatMap((moves, step) => (moves ? [[step, moves]] : [])));
  }

  get carried(): CarriedValue {
    return { key: SEQUENCES_KEY, name: SEQUENCES_KEY, value: [this.taken, this.given] };
  }
}
