// Changes to a schedule that may take a deviation out. Moves that a change makes impossible are skipped when it runs.

import { answerTo } from '../../base/values/race-moves.js';
import { deviationsIn, type Fork } from './forks.js';

/** The likeliest to help come first. */
export function* editsOf(forks: readonly Fork[]): Generator<string[]> {
  const moves = forks.map(({ taken }) => taken);
  const starts = deviationsIn(forks);
  // A block is a deviation with the default moves that follow it.
  const blocks = [0, ...starts].map((start, at) => moves.slice(start, starts[at]));
  for (let kept = 2; kept < blocks.length; kept++) yield blocks.slice(0, kept).flat();
  for (let size = blocks.length >> 1; size >= 1; size >>= 1)
    for (let at = 0; at + size <= blocks.length; at += size) yield blocks.toSpliced(at, size).flat();
  for (const start of starts) yield moves.toSpliced(start, 1);
  for (let at = 1; at < blocks.length; at++) yield blocks.toSpliced(at - 1, 2, blocks[at], blocks[at - 1]).flat();
  for (const [at, move] of moves.entries()) {
    const answered = moves.indexOf(answerTo(move) ?? '', at);
    if (answered <= at + 1) continue;
    const between = moves.slice(at + 1, answered);
    yield moves.toSpliced(at, answered - at + 1, move, moves[answered], ...between);
    yield moves.toSpliced(at, answered - at + 1, ...between, move, moves[answered]);
  }
}
