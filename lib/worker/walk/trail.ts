// The choices of the walk that has the thread. They are in shared memory, so the watchdog can read them if the walk is stuck.

import { trailOf } from '../../results/choice-record.js';
import { TRAIL_LENGTH, TRAIL_TEXT, TRAIL_WALK } from './pulse.js';

export const trail = new Int32Array(new SharedArrayBuffer(2 ** 20));
// No walk has this number, and the watchdog uses -1 for "no walk".
trail[TRAIL_WALK] = -2;

/** The choices that the trail now holds. */
let owner: object | undefined;

function append(text: string): void {
  const start = TRAIL_TEXT + trail[TRAIL_LENGTH];
  for (let at = 0; at < text.length; at++) trail[start + at] = text.charCodeAt(at);
  trail[TRAIL_LENGTH] += text.length;
}

/** Writes a walk's choices, up to those of `step`. If the trail has all of them but `added`, only that is written. */
export function leaveTrail(walk: number, taken: readonly string[][], step: number, added?: string): void {
  if (owner === taken && added !== undefined) {
    append(' ');
    append(added);
    return;
  }
  owner = taken;
  trail[TRAIL_WALK] = walk;
  trail[TRAIL_LENGTH] = 0;
  // This is the usual case for a generated value, and joining would take as long as generating.
  append(step === 0 && taken[0].length === 1 ? taken[0][0] : trailOf(taken.slice(0, step + 1)));
}
