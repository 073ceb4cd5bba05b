import { formatCount, plural } from '../../base/counts.js';
import type { ExploredStep, FailingSequence } from '../../results/sequences.js';

const ACTIONS_SHOWN = 12;

const UNSHRUNK = {
  off: 'not shrunk, since the suite has shrink: false',
  serial: 'not shrunk, since that would repeat a serial action: `combwalk explain` does it',
  fatal: 'not shrunk, since it or a shorter one times out or ends its worker: `combwalk explain` does it',
  unrepeatable: 'not shrunk, since the failure did not come again when the same moves were repeated',
  spent: 'not shrunk, since other failures here have used up the time for that: `combwalk explain` does it',
};

/** Says how short a failure's sequence is. */
export function sequenceLine({ moves, shortest, from, unshrunk, isUnsteady }: FailingSequence): string {
  const length = plural(moves.length, 'move');
  if (unshrunk) return `Sequence: ${length}, ${UNSHRUNK[unshrunk]}`;
  const shrunk = from !== undefined && from > moves.length ? `, shrunk from ${formatCount(from)}` : '';
  if (isUnsteady) return `Sequence: ${length}${shrunk}`;
  return `Shortest sequence${shortest ? '' : ' found'}: ${length}${shrunk}`;
}

/** Says what the walks of one exploring step have covered, in two lines. */
export function exploredText(suite: string, explored: ExploredStep): string[] {
  const { step, walks, moves, states, statesEstimated, actions, every } = explored;
  const counts = Object.entries(actions).map(([name, ran]) => `${name} ${formatCount(ran)}`);
  const more = counts.length > ACTIONS_SHOWN ? [`and ${counts.length - ACTIONS_SHOWN} more`] : [];
  const kind = every ? ` of every: ${every}` : '';
  const seen = `${statesEstimated ? 'about ' : ''}${plural(states, 'distinct state')}`;
  return [
    `${suite} › ${step}: ${plural(walks, 'walk')}${kind}, ${plural(moves, 'move')}, ${seen}`,
    `  ${[...counts.slice(0, ACTIONS_SHOWN), ...more].join(', ')}`,
  ];
}
