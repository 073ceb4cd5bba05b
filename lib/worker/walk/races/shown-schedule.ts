// Describes a walk's schedule for reports.

import { formatCount } from '../../../base/counts.js';
import type { Call } from '../../../base/histories/call.js';
import { briefValue } from '../../../base/histories/shown-call.js';
import { TIME } from '../../../base/values/race-moves.js';
import type { ShownLine, ShownSchedule } from '../../../results/schedules.js';
import type { Race } from '../../../suite/resolve/race.js';
import { shownHistoryOf } from '../loads/shown-history.js';
import { type Actors, endText } from './actors.js';
import type { PendingCall } from './pending-call.js';
import type { Line, Schedule } from './schedule.js';

/** Of a longer schedule, only the start and the end are kept. */
const LINES_KEPT = { first: 100, last: 300 };

interface Raced {
  schedule: Schedule;
  actors: Actors;
  step: { race: Race };
}

const argsText = ({ shownArgs }: PendingCall): string => shownArgs.map(briefValue).join(', ');

function resultText({ shownResult, hasThrown }: PendingCall): string {
  return hasThrown
    ? ` rejects with ${briefValue(shownResult)}`
    : shownResult === undefined
      ? ''
      : ` → ${briefValue(shownResult)}`;
}

function textOf({ move: { kind, call, timer }, isAnswered, passedMs = 0 }: Line): string {
  const passed = passedMs > 0 ? `${formatCount(passedMs)} ms pass, and ` : '';
  if (timer) return `${passed}${timer.scope.actor}'s timer of ${formatCount(timer.delayMs)} ms fires`;
  if (!call) return 'starts';
  const made = `${call.name}(${argsText(call)})`;
  if (kind === 'fail') return `${made} fails, with no effect`;
  if (!isAnswered) return `${made} ${call.hasBlocked ? 'has to wait' : 'runs, and its answer is held back'}`;
  if (call.isLost) return `${made} fails, although it has taken effect`;
  return `${made}${kind === 'answer' ? ' is answered' : ''}${resultText(call)}`;
}

export function shownLineOf({ schedule, actors, step }: Raced, position: number): ShownLine {
  const line = schedule.lines[position];
  const { actor } = line.move;
  const ends = actors.calls
    .filter(({ endMs, client }) => endMs === position + 1 && client < step.race.actors.length)
    .map(
      (call) =>
        `${step.race.actors[call.client].id === actor ? '' : `${step.race.actors[call.client].id} `}${endText(call)}`,
    );
  // An actor that throws on a call's answer may have tripped over its `undefined`.
  const { call } = line.move;
  const isEmpty = line.isAnswered && call && !call.hasThrown && !call.isLost && call.shownResult === undefined;
  const text = `${textOf(line)}${isEmpty && ends.some((end) => end.startsWith('throws')) ? ' → undefined' : ''}`;
  return { actor, text, isDeviation: line.isDeviation || undefined, ends: ends.join('; ') || undefined };
}

export function shownScheduleOf(run: Raced): ShownSchedule {
  const { lines, deviations, allDoubts } = run.schedule;
  const leftOut = Math.max(0, lines.length - LINES_KEPT.first - LINES_KEPT.last);
  const shown = [...lines.keys()].toSpliced(LINES_KEPT.first, leftOut).map((position) => shownLineOf(run, position));
  if (leftOut > 0) shown.splice(LINES_KEPT.first, 0, { actor: '', text: `… ${formatCount(leftOut)} moves left out …` });
  return { moves: lines.map(({ id }) => id), deviations, lines: shown, doubts: allDoubts, history: historyOf(run) };
}

/** The schedule as a history, whose clients are the actors and whose times are positions. A call lasts from when it runs until it is answered. */
function historyOf({ schedule: { lines }, step }: Raced): ShownSchedule['history'] {
  const names = [...new Set([...step.race.actors.map(({ id }) => id), ...lines.map(({ move }) => move.actor)])].filter(
    (name) => name !== TIME,
  );
  const calls = new Map<PendingCall, Call>();
  for (const [at, { move, isAnswered }] of lines.entries()) {
    const { call } = move;
    if (!call) continue;
    const action = `${call.name}(${argsText(call)})`;
    const own = calls.get(call) ?? { client: names.indexOf(call.actor), action, startMs: at, outcome: 'unknown' };
    const outcome = move.kind === 'fail' || call.hasThrown ? 'failed' : call.isLost ? 'unknown' : 'ok';
    calls.set(call, isAnswered ? { ...own, endMs: at + 1, outcome, result: call.shownResult } : own);
  }
  const timers = lines.flatMap(({ passedMs }, atMs) =>
    passedMs === undefined ? [] : { atMs, label: `+${formatCount(passedMs)} ms` },
  );
  return { ...shownHistoryOf([...calls.values()], timers, names.length), lanes: [], actors: names };
}
