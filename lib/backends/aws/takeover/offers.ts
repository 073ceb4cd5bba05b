// The records through which the functions of one turn share walks. Each is named by a first walk, and is create-only.

import * as z from 'zod/mini';
import { count } from '../../../base/schema.js';
import { FORMAT } from '../../../base/versions.js';
import { packRecord } from '../../../store/record-codec.js';
import { inTurn, type RunStore } from '../../../store/run-store.js';

const Piece = z.object({ first: count, end: count });
export type Piece = z.infer<typeof Piece>;

/** The walks of a claim that its holder will not start. With no pieces, it says that the batch keeps all its walks. */
const Offer = z.object({ format: count, pieces: z.array(Piece) });

/** `wanted`: a function asks for a claim's walks. `taken`: a function is about to claim a piece. */
type Mark = 'wanted' | 'taken';
export type TurnListing = Record<Mark | 'claim' | 'commit' | 'offer', Set<number>> & { isClosed: boolean };

export class Offers {
  constructor(
    readonly run: RunStore,
    private readonly turn: number,
  ) {}

  async list(): Promise<TurnListing> {
    const names = await this.run.store.list(this.keyOf(''));
    const firstsOf = (kind: string) =>
      new Set(names.filter((name) => name.endsWith(`.${kind}`)).map((name) => Number.parseInt(name, 10)));
    const [claim, commit, offer, wanted, taken] = ['claim', 'commit', 'offer', 'wanted', 'taken'].map(firstsOf);
    return { claim, commit, offer, wanted, taken, isClosed: names.includes('closed') };
  }

  /** Says whether this call was the first to make the mark. */
  mark(first: number, mark: Mark): Promise<boolean> {
    return this.run.store.create(this.keyOf(`${first}.${mark}`), packRecord({ format: FORMAT }));
  }

  isWanted(first: number): Promise<boolean> {
    return this.run.store.has(this.keyOf(`${first}.wanted`));
  }

  /** Returns the pieces that count: these, or those of the offer that was stored first. */
  async offer(first: number, pieces: Piece[]): Promise<Piece[]> {
    const offer: z.infer<typeof Offer> = { format: FORMAT, pieces };
    return (await this.run.store.create(this.keyOf(`${first}.offer`), packRecord(offer)))
      ? pieces
      : this.piecesOf(first);
  }

  async piecesOf(first: number): Promise<Piece[]> {
    return (await this.run.read(Offer, inTurn(this.turn, `${first}.offer`)))?.pieces ?? [];
  }

  private keyOf(name: string): string {
    return this.run.folder + inTurn(this.turn, name);
  }
}

/** The claims that have no commit yet. */
export const openClaimsIn = ({ claim, commit }: TurnListing): number[] =>
  [...claim].filter((first) => !commit.has(first));
