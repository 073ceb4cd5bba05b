// How the moves of a race are written in ids: `ann ann(get) bob(set#2:run) time`.

import { moveId, partsOf } from './moves.js';

/** The move that fires the earliest timer. */
export const TIME = 'time';
/** The actor of the calls that the suite's other steps make. */
export const SETUP = 'setup';
/** The actor of the calls that come from no step, such as those of a server that a fixture has started. */
export const OTHER = 'other';

/** What a move does with a call. A move without a phase runs the call and answers it. */
export type Phase = 'run' | 'answer' | 'fail' | 'lose';

export interface RaceMove {
  /** As ids write it. */
  actor: string;
  /** Such as `get` or `get#2`. Without it, the actor starts its next function. */
  call?: string;
  phase?: Phase;
}

const CALL = /^([^\s:#()]+)(?:#([1-9]\d{0,5}))?(?::(run|answer|fail|lose))?$/;

export const actorId = (name: string): string => moveId(name);

/** A method's name, without the characters that mean something in an id or a shell. */
export const callName = (name: string): string => name.replace(/[^\w$.-]/g, '_').slice(0, 60);

/** `nth` counts the actor's pending calls of this name, from 1. */
export const callId = (name: string, nth: number): string => (nth > 1 ? `${name}#${nth}` : name);

export function raceMoveId({ actor, call, phase }: RaceMove): string {
  return call === undefined ? actor : `${actor}(${call}${phase ? `:${phase}` : ''})`;
}

export function readRaceMove(id: string): RaceMove | undefined {
  const [actor, inside] = partsOf(id);
  if (inside === undefined) return { actor };
  const [, name, nth = 1, phase] = CALL.exec(inside) ?? [];
  return name === undefined ? undefined : { actor, call: callId(name, Number(nth)), phase: phase as Phase | undefined };
}

/** The move that answers the call which this move runs, if it does run one. */
export function answerTo(id: string): string | undefined {
  return id.endsWith(':run)') ? `${id.slice(0, -'run)'.length)}answer)` : undefined;
}
