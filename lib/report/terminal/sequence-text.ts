import { formatCount, plural } from '../../base/counts.js';
import { DEVIATION_MARK, type FailingSchedule } from '../../results/schedules.js';
import type { ExploredStep, FailingSequence } from '../../results/sequences.js';
import type { Failure } from '../../results/summary.js';

const ACTIONS_SHOWN = 12;

const SHRUNK_WORDS = {
  sequence: { less: 'shorter', again: 'when the same moves were repeated' },
  schedule: { less: 'simpler', again: 'when the same moves were repeated' },
  value: { less: 'smaller', again: 'with the same value' },
};
type Subject = keyof typeof SHRUNK_WORDS;

/** Says why a sequence, a schedule or a value was not shrunk. */
export function unshrunkText(why: NonNullable<FailingSequence['unshrunk']>, subject: Subject): string {
  const { less, again } = SHRUNK_WORDS[subject];
  const reasons = {
    off: 'the suite has shrink: false',
    serial: 'that would repeat a serial action: `combwalk explain` does it',
    fatal: `it or a ${less} one times out or ends its worker: \`combwalk explain\` does it`,
    unrepeatable: `the failure did not come again ${again}`,
    spent: 'other failures here have used up the time for that: `combwalk explain` does it',
  };
  return `not shrunk, since ${reasons[why]}`;
}

/** What shrinking works on in a failure, if anything. */
export function subjectOf({ schedule, sequence, shrinking }: Failure): Subject | undefined {
  return schedule ? 'schedule' : sequence ? 'sequence' : shrinking && 'value';
}

/** Says how simple the moves of a failure's example are, if it has any. */
export function movesLine({ sequence, schedule }: Failure): string | undefined {
  return sequence && (schedule ? scheduleLine(schedule, sequence) : sequenceLine(sequence));
}

function sequenceLine({ moves, shortest, from, unshrunk, isUnsteady }: FailingSequence): string {
  const length = plural(moves.length, 'move');
  if (unshrunk) return `Sequence: ${length}, ${unshrunkText(unshrunk, 'sequence')}`;
  const shrunk = from !== undefined && from > moves.length ? `, shrunk from ${formatCount(from)}` : '';
  if (isUnsteady) return `Sequence: ${length}${shrunk}`;
  return `Shortest sequence${shortest ? '' : ' found'}: ${length}${shrunk}`;
}

function scheduleLine({ deviations, isSimplest }: FailingSchedule, { unshrunk, isUnsteady }: FailingSequence): string {
  const counted =
    deviations === 0
      ? 'the default moves, with no deviation'
      : deviations && `${plural(deviations, 'deviation')} (${DEVIATION_MARK})`;
  if (unshrunk) return `Schedule: ${counted ? `${counted}, ` : ''}${unshrunkText(unshrunk, 'schedule')}`;
  return `${isUnsteady ? 'Schedule' : isSimplest ? 'Simplest schedule' : 'Simplest schedule found'}: ${counted ?? 'the one that the id spells'}`;
}

/** Says what the walks of one exploring step have covered, in two lines, or those of a race, in one. */
export function exploredText(suite: string, explored: ExploredStep): string[] {
  const { step, walks, moves, states, statesEstimated, actions, every, isRace } = explored;
  const counts = Object.entries(actions).map(([name, ran]) => `${name} ${formatCount(ran)}`);
  const more = counts.length > ACTIONS_SHOWN ? [`and ${counts.length - ACTIONS_SHOWN} more`] : [];
  const kind = every ? ` of every: ${every}` : '';
  const seen = `${statesEstimated ? 'about ' : ''}${plural(states, isRace ? 'distinct schedule' : 'distinct state')}`;
  if (isRace) {
    const met = [
      plural(actions.calls, 'gated call'),
      actions.timers > 0 && plural(actions.timers, 'timer'),
      actions.failures > 0 && plural(actions.failures, 'injected failure'),
    ];
    return [`${suite} › ${step}: ${[plural(walks, 'walk'), seen, ...met.filter(Boolean)].join(', ')}`];
  }
  return [
    `${suite} › ${step}: ${plural(walks, 'walk')}${kind}, ${plural(moves, 'move')}, ${seen}`,
    `  ${[...counts.slice(0, ACTIONS_SHOWN), ...more].join(', ')}`,
  ];
}
