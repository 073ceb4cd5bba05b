// The moves of the walk that has the thread, in shared memory, where the watchdog can read them while it is stuck.

/** The walk's number, the length of a text, and the text's characters. The text has one line for each exploring step. */
export const trail = new Int32Array(new SharedArrayBuffer(2 ** 20));
trail[0] = -2;

let owner: object | undefined;

function append(text: string): void {
  const start = trail[1] + 2;
  for (let at = 0; at < text.length; at++) trail[start + at] = text.charCodeAt(at);
  trail[1] += text.length;
}

export function trailText(moves: readonly string[][]): string {
  return moves.map((ids) => ids.join(' ')).join('\n');
}

/** Writes a walk's moves up to those of `step`. If `added` is the only move that is new, only that is written. */
export function leaveTrail(walk: number, moves: readonly string[][], step: number, added?: string): void {
  if (owner === moves && added !== undefined) {
    append(' ');
    append(added);
    return;
  }
  owner = moves;
  trail[0] = walk;
  trail[1] = 0;
  append(trailText(moves.slice(0, step + 1)));
}
