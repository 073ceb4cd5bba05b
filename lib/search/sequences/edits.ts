// The changes to a failing walk's moves that the shrinker tries.

import { partsOf } from '../../base/values/moves.js';
import { below, type Random } from '../space/random.js';

/** One move, and the exploring step that takes it. A walk's moves are in the order of their steps. */
export interface StepMove {
  step: number;
  id: string;
}

/** For each exploring step and each of its actions, the ids of the action's moves. */
export type Alphabet = readonly (readonly (readonly string[])[])[];

/** Pairs of moves are deleted only from walks this short, since there are many pairs. */
const MAX_PAIRED_LENGTH = 24;
const MAX_SIMPLER_OPTIONS = 8;

/** Deletes blocks of moves, large ones first, and then any two moves. */
export function* deletions(moves: StepMove[], largest: number): Generator<StepMove[]> {
  for (let size = Math.min(largest, moves.length); size > 0; size = size > 4 ? size >> 1 : size - 1) {
    for (let at = 0; at + size <= moves.length; at += size > 4 ? size : 1) yield moves.toSpliced(at, size);
  }
  if (moves.length > MAX_PAIRED_LENGTH) return;
  for (let first = 0; first < moves.length; first++)
    for (let second = first + 2; second < moves.length; second++) yield moves.toSpliced(second, 1).toSpliced(first, 1);
}

export class Editor {
  /** For each step: the moves of the same action as each move. */
  private readonly siblings: Map<string, readonly string[]>[];

  constructor(
    private readonly alphabet: Alphabet,
    private readonly random: Random,
  ) {
    this.siblings = alphabet.map((actions) => new Map(actions.map((ids) => [partsOf(ids[0])[0], ids])));
  }

  /** Gives moves earlier options: everywhere at once, by exchanging two options, and then singly. */
  *simplifications(moves: StepMove[]): Generator<StepMove[]> {
    for (const [at, move] of moves.entries()) {
      const siblings = this.siblingsOf(move);
      for (const id of siblings.slice(0, Math.min(MAX_SIMPLER_OPTIONS, Math.max(0, siblings.indexOf(move.id))))) {
        const exchanged = this.exchange(moves, partsOf(move.id)[1], partsOf(id)[1]);
        if (moves.slice(0, at).every((each, position) => each.id === exchanged[position].id)) yield exchanged;
        yield moves.with(at, { ...move, id });
      }
    }
  }

  /** A walk that differs a little, and has at most one move more. */
  neighbour(moves: StepMove[], mayGrow: boolean): StepMove[] {
    let edited = this.change(moves);
    while (below(this.random, 3) === 0) edited = this.change(edited);
    const kind = below(this.random, 8);
    const at = below(this.random, edited.length);
    if (kind < 2) return edited.toSpliced(at, 1);
    return kind === 2 && mayGrow ? edited.toSpliced(at, 0, this.anyMove(edited[at].step, edited)) : edited;
  }

  private change(moves: StepMove[]): StepMove[] {
    const at = below(this.random, moves.length);
    const move = moves[at];
    const siblings = this.siblingsOf(move);
    const kind = below(this.random, 8);
    if (kind < 2) {
      const to = below(this.random, moves.length);
      const { step } = moves[to];
      const fits = this.siblings[step].has(partsOf(move.id)[0]);
      return fits ? moves.toSpliced(at, 1).toSpliced(to, 0, { step, id: move.id }) : moves;
    }
    if (kind < 4 || siblings.length === 1) return moves.with(at, this.anyMove(move.step, moves));
    const id = this.oneOf(siblings);
    return kind === 4 ? this.exchange(moves, partsOf(move.id)[1], partsOf(id)[1]) : moves.with(at, { ...move, id });
  }

  /** Half of the time, the move has an action that the walk takes already. */
  private anyMove(step: number, moves: StepMove[]): StepMove {
    const model = this.oneOf(moves);
    const isAlike = model.step === step && below(this.random, 2) === 0;
    return { step, id: this.oneOf(isAlike ? this.siblingsOf(model) : this.oneOf(this.alphabet[step])) };
  }

  private exchange(moves: StepMove[], one: string | undefined, other: string | undefined): StepMove[] {
    return moves.map((move) => {
      const [action, option] = partsOf(move.id);
      if (option !== one && option !== other) return move;
      const id = `${action}(${option === one ? other : one})`;
      return this.siblingsOf(move).includes(id) ? { ...move, id } : move;
    });
  }

  private siblingsOf({ step, id }: StepMove): readonly string[] {
    return this.siblings[step].get(partsOf(id)[0]) ?? [id];
  }

  private oneOf<Item>(items: readonly Item[]): Item {
    return items[below(this.random, items.length)];
  }
}
