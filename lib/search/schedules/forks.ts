// What a trial tells of its schedule: each move that it took, with all that were possible at that point.

import { answerTo } from '../../base/values/race-moves.js';

export interface Fork {
  taken: string;
  /** The default move is the first. */
  possible: string[];
}

/** A fork travels as one text, in a trial's `allowed`. No id has a tab. */
export const forkText = ({ taken, possible }: Fork): string => `${taken}\t${possible.join('\t')}`;

export function readFork(text: string): Fork {
  const [taken, ...possible] = text.split('\t');
  return { taken, possible };
}

export const isDeviation = ({ taken, possible }: Fork): boolean => taken !== possible[0];

/** The positions of a schedule's deviations. */
export const deviationsIn = (forks: readonly Fork[]): number[] =>
  forks.flatMap((fork, at) => (isDeviation(fork) ? at : []));

/** How many lines a schedule takes in a report, where a call that is answered as soon as it has run takes one. */
export function linesOf(forks: readonly Fork[]): number {
  return forks.filter(({ taken }, at) => at === 0 || answerTo(forks[at - 1].taken) !== taken).length;
}

/** The schedules that follow this one up to a move at `from` or later, and deviate there. */
export function* branchesOf(forks: readonly Fork[], from: number): Generator<string[]> {
  const taken = forks.map((fork) => fork.taken);
  for (let at = from; at < forks.length; at++)
    for (const other of forks[at].possible.slice(1)) yield [...taken.slice(0, at), other];
}
