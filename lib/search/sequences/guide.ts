// The guided search. A guide remembers what one worker's walks have seen, and a course chooses the moves of one walk.

import { below, mix, type Random } from '../space/random.js';
import type { Fingerprint } from './fingerprint.js';

/** The tables forget old entries as new ones take their slots, which bounds their memory. */
const SLOTS = 2 ** 18;
/** How quickly what is known of an action follows its latest moves. */
const LEARNING_RATE = 0.1;
/** An action that never reaches a new state may still be the one that shows a bug. */
const LEAST_RATE = 0.03;
/** How often a move is drawn again because it has been tried in this state, or is not allowed. */
const MAX_REDRAWS = 4;
const MAX_REFUSALS = 12;
/** A move after which the state is smaller than this share of what it was has undone the walk's progress. */
const COLLAPSE = 0.8;
/**
 * Deep states take many moves to build, and one move such as `clear` to lose. So most walks divide an action's weight by 1 plus
 * this many times the share of the state that it tends to remove. The others do not, since the bug may be in that action.
 */
const CAUTION = 75;
const CAUTIOUS_SHARE = 2 / 3;
/** The walks' lengths, as shares of the most. 0 stands for a short one of any length, which may be empty. */
const LENGTHS = [1 / 2, 1 / 2, 1, 0, 1, 1 / 4, 1, 1];
/**
 * A worker's first walks choose all actions about equally often, which finds shallow bugs soonest. Later walks favour
 * some actions.
 */
const EVEN_WALKS = 5;
const MAX_SKEW = 2.5;
const MAX_REUSE = 0.15;

/** The moves that the running walk could take now. */
export interface Menu {
  /** How many options the action has. An action without options has one. */
  countOf(action: number): number;
  allows(action: number, option: number): boolean;
}

export type Move = [action: number, option: number];

/** Adds a hash to a table, and says whether it was new. */
function remember(table: Int32Array, hash: number): boolean {
  const isNew = table[hash & (SLOTS - 1)] !== (hash | 0);
  table[hash & (SLOTS - 1)] = hash;
  return isNew;
}

export class Guide {
  readonly states: Int32Array = new Int32Array(SLOTS);
  /** The moves that have been tried, each with the state in which it was. */
  readonly tried: Int32Array = new Int32Array(SLOTS);
  /** For each action: how often it reaches a new state, and what share of the state it removes. */
  readonly rates: Float64Array;
  readonly losses: Float64Array;
  walks = 0;

  constructor(actions: number) {
    this.rates = new Float64Array(actions).fill(0.5);
    this.losses = new Float64Array(actions);
  }
}

export class Course {
  /** How many moves the walk takes, unless none is allowed before then. */
  readonly length: number;
  /** This walk's liking for each action. It is drawn again now and then, so that a walk can fill and then drain. */
  private readonly likings: Float64Array;
  private readonly weights: Float64Array;
  private readonly options: number[] = [];
  /** How often this walk takes an option that it has taken before. */
  private readonly reuse: number;
  private readonly skew: number;
  private readonly caution: number;
  private movesUntilRedraw = 0;
  private state: Fingerprint = { hash: 0, size: 0 };

  constructor(
    private readonly guide: Guide,
    private readonly random: Random,
    ordinal: number,
    maxLength: number,
  ) {
    const share = LENGTHS[ordinal % LENGTHS.length];
    const most = Math.ceil(maxLength * (share || 1 / 16));
    this.length = share === 0 ? below(random, most + 1) : most - below(random, Math.ceil(most / 4));
    this.likings = new Float64Array(guide.rates.length);
    this.weights = new Float64Array(guide.rates.length);
    this.reuse = this.fraction() * MAX_REUSE;
    const bias = Math.min(1, guide.walks++ / EVEN_WALKS);
    this.skew = MAX_SKEW * bias;
    this.caution = this.fraction() < CAUTIOUS_SHARE ? CAUTION * bias : 0;
  }

  /** Tells the course of the state that the walk starts in, or that a move of `action` has led to. */
  arrive(state: Fingerprint, action?: number): void {
    const { states, rates, losses } = this.guide;
    const isProgress = remember(states, state.hash) && state.size >= COLLAPSE * this.state.size;
    if (action !== undefined) {
      rates[action] += LEARNING_RATE * (Number(isProgress) - rates[action]);
      losses[action] += LEARNING_RATE * (Math.max(0, 1 - state.size / this.state.size) - losses[action]);
    }
    this.state = state;
  }

  /** The next move, or nothing if none is allowed. */
  choose(menu: Menu): Move | undefined {
    const { likings, weights, guide } = this;
    if (this.movesUntilRedraw-- === 0) {
      for (let action = 0; action < likings.length; action++) likings[action] = 0.02 + this.fraction() ** this.skew;
      this.movesUntilRedraw = 6 + below(this.random, 32);
    }
    let total = 0;
    for (let action = 0; action < weights.length; action++) {
      total += (likings[action] * (LEAST_RATE + guide.rates[action])) / (1 + this.caution * guide.losses[action]);
      weights[action] = total;
    }
    let move: Move | undefined;
    for (let redraws = 0, refusals = 0; redraws <= MAX_REDRAWS && refusals < MAX_REFUSALS; ) {
      const drawn = this.fraction() * total;
      let action = 0;
      while (weights[action] < drawn) action++;
      const count = menu.countOf(action);
      const option = this.drawOption(count);
      if (count === 0 || !menu.allows(action, option)) {
        refusals++;
        continue;
      }
      move = [action, option];
      if (remember(guide.tried, mix(this.state.hash + mix(action * 0x10001 + option * 0x3d4d51)))) break;
      redraws++;
    }
    move ??= this.anyAllowed(menu);
    if (move && menu.countOf(move[0]) > 1) this.options.push(move[1]);
    return move;
  }

  private drawOption(count: number): number {
    if (count <= 1) return 0;
    const { options, random } = this;
    const isReused = options.length > 0 && this.fraction() < this.reuse;
    return isReused ? options[below(random, options.length)] % count : below(random, count);
  }

  private anyAllowed(menu: Menu): Move | undefined {
    const allowed = allowedMoves(menu, this.weights.length);
    return allowed[below(this.random, allowed.length)];
  }

  private fraction(): number {
    return this.random() / 2 ** 32;
  }
}

export function allowedMoves(menu: Menu, actions: number): Move[] {
  const allowed: Move[] = [];
  for (let action = 0; action < actions; action++) {
    for (let option = 0, count = menu.countOf(action); option < count; option++)
      if (menu.allows(action, option)) allowed.push([action, option]);
  }
  return allowed;
}
