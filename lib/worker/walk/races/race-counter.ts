import { SETUP } from '../../../base/values/race-moves.js';
import { type Explored, inBoth, RACE_COUNTS } from '../../../results/sequences.js';
import type { Lengths } from '../../../search/schedules/strategies.js';
import { StateTally } from '../../../search/sequences/state-count.js';
import { mix } from '../../../search/space/random.js';
import type { Race } from '../../../suite/resolve/race.js';
import type { StepCounter } from '../walk-choices.js';
import { type ActorsCall, endText } from './actors.js';
import type { Schedule } from './schedule.js';

/** What one process has counted of one race since its last report. Its "states" are distinct schedules. */
export class RaceCounter implements StepCounter {
  /** A running mean over the walks that have chosen their own moves. */
  readonly lengths: Lengths = { choices: 16, faults: 4, stalls: 8 };
  /** Some walk has met a gated call or a timer. */
  hasScheduled = false;
  private hasLengths = false;
  private walks = 0;
  private alwaysThrew: Explored['alwaysThrew'];
  private readonly counts = { moves: 0, calls: 0, timers: 0, failures: 0 };
  private readonly schedules = new StateTally();

  constructor(private readonly race: Race) {}

  count(
    { lines, firstEvent }: Schedule,
    ofActors: readonly ActorsCall[],
    digits: ArrayLike<number>,
    seen?: Lengths,
  ): void {
    const { counts, lengths } = this;
    let hash = Array.from(digits).reduce((sum, digit) => mix(sum + digit), 1);
    const calls = new Set<object>();
    for (const { id, move } of lines) {
      const { kind, timer, call } = move;
      for (let at = 0; at < id.length; at++) hash = Math.imul(hash, 31) + id.charCodeAt(at);
      hash = mix(hash);
      // What other steps have left pending shows nothing about the actors.
      if (call && call.event >= firstEvent) calls.add(call);
      if (timer && timer.scope.actor !== SETUP) counts.timers++;
      if (kind === 'fail' || kind === 'lose') counts.failures++;
    }
    counts.calls += calls.size;
    this.hasScheduled ||= counts.calls + counts.timers > 0;
    counts.moves += lines.length;
    if (this.race.settings.linearizable) this.noteThrowing(ofActors);
    this.walks++;
    this.schedules.add(hash);
    if (!seen) return;
    const weight = this.hasLengths ? 0.2 : 1;
    for (const key of ['choices', 'faults', 'stalls'] as const) lengths[key] += weight * (seen[key] - lengths[key]);
    this.hasLengths = true;
  }

  private noteThrowing(calls: readonly ActorsCall[]): void {
    const thrown = calls.flatMap((call): [string, string][] =>
      call.outcome === 'failed' ? [[call.action, endText(call)]] : [],
    );
    this.alwaysThrew = this.walks === 0 ? thrown : inBoth(this.alwaysThrew, thrown);
  }

  takeReport(suite: string): Explored[] {
    const { walks, counts, race } = this;
    if (walks === 0) return [];
    const actions = RACE_COUNTS.map((name): [string, number] => [name, counts[name]]);
    for (const name of RACE_COUNTS) counts[name] = 0;
    this.walks = 0;
    return [
      {
        suite,
        step: race.step.name,
        walks,
        actions,
        states: this.schedules.take(),
        alwaysThrew: this.alwaysThrew,
        examples: race.examples.length,
      },
    ];
  }
}
