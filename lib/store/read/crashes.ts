import type { WalkIndex } from '../../plan/walk-index.js';
import type { RunError } from '../../results/details.js';
import { type Ranges, sizeOf, subtract, union } from '../../search/space/ranges.js';
import type { Commit } from '../records.js';

/** The death of one worker, with the walks that each of its batches lost. */
export type Crash = NonNullable<Commit['crash']> & { suspects: Ranges[] };

/** The errors for the crashes that are no walk's failure. `fatal` are the walks that failed by ending a worker. */
export function errorsOfCrashes(crashes: Crash[], fatal: Ranges, index: WalkIndex): RunError[] {
  const leftCodeRunning = union(crashes.map(({ leftBy }) => (leftBy === undefined ? [] : [leftBy, leftBy + 1])));
  return crashes.flatMap(({ why, suspects, blamed, leftBy }): RunError | [] => {
    const all = union(suspects);
    const suspectsAnyOf = (walks: Ranges): boolean => sizeOf(subtract(all, walks)) < sizeOf(all);
    if (blamed || suspectsAnyOf(fatal)) return [];
    if (leftBy !== undefined)
      return { kind: 'stray', message: `A worker died in code that ${index.idOf(leftBy)} left running: ${why}` };
    if (suspectsAnyOf(leftCodeRunning)) return [];
    const others = sizeOf(all) > 1 ? ` and up to ${sizeOf(all) - 1} other walks` : '';
    const example = all.length > 0 ? ` It was running ${index.idOf(all[0])}${others}.` : '';
    return {
      kind: 'worker',
      message: `A worker died, but none of its walks killed a worker when it was rerun alone.${example}\n${why}`,
    };
  });
}
