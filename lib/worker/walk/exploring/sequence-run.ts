// Takes the moves of one exploring step in one walk.

import type { CheckDefinition } from '../../../base/definition/definition.js';
import { partsOf, sequenceId } from '../../../base/values/moves.js';
import { isThenable } from '../../../base/values/plain-data.js';
import { clip } from '../../../base/values/show.js';
import { fingerprintOf } from '../../../search/sequences/fingerprint.js';
import { allowedMoves, Course, type Menu, type Move } from '../../../search/sequences/guide.js';
import { mix, seeded } from '../../../search/space/random.js';
import { isReady, readyValue } from '../../../suite/resolve/choices.js';
import type { Exploration } from '../../../suite/resolve/exploration.js';
import { GIVEN_VALUE } from '../../../suite/resolve/listed-actions.js';
import { now, setImmediate } from '../clock.js';
import type { ValueBuilder } from '../fixtures/value-builder.js';
import { ActionValues } from '../generating/action-values.js';
import { andThen } from '../maybe-async.js';
import type { SegmentRun } from '../segment-run.js';
import { leaveTrail } from '../trail.js';
import type { ChoosingStep, WalkChoices } from '../walk-choices.js';
import type { Explorer } from './explorer.js';
import { StepMenu } from './step-menu.js';

/** What all walks share at one exploring step. */
export interface ExploringStep {
  exploration: Exploration;
  explorer: Explorer;
  /** Its position among the suite's steps that record choices. */
  position: number;
  invariants: CheckDefinition[];
  values: ValueBuilder;
}

export class SequenceRun implements ChoosingStep {
  private readonly taken: string[];
  private readonly menu: StepMenu;
  private readonly given: readonly string[] | undefined;
  private readonly course: Course | undefined;
  /** The walks of shrinking are kept out of what the run says it has explored. */
  private readonly isCounted: boolean;
  /** Mixed into each fingerprint, so that equal states of walks with different picks count as different states. */
  private readonly salt: number;
  /** A walk that chooses its moves stops when half of its time has gone, so that a slow system needs no shorter `length`. */
  private readonly stopAtMs: number;
  private nextGiven = 0;
  private hasBegun = false;

  constructor(
    private readonly step: ExploringStep,
    private readonly walk: SegmentRun,
    private readonly choices: WalkChoices,
    ordinal: number,
  ) {
    const { exploration, explorer, position } = step;
    const { kind, ids } = choices.given;
    this.taken = choices.taken[position];
    this.menu = new StepMenu(exploration, walk.context, new ActionValues(walk.runtime.settings.seed ?? 0, ordinal));
    this.given = ids[position];
    this.isCounted = kind !== 'trial' && kind !== 'retry';
    const seed = mix(mix(walk.runtime.settings.seed ?? 0) + position) * 2 ** 20 + walk.number;
    // Each exploring step starts at a different point in the cycle of lengths, so that one step's short sequence also
    // meets another's long one.
    const turn = ordinal + position * Math.floor(ordinal / 8);
    this.course = this.given ? undefined : new Course(explorer.guide, seeded(seed), turn, exploration.length);
    this.salt = Array.from(walk.digits).reduce((salt, digit) => mix(salt + digit), 1);
    this.stopAtMs = (now() + walk.deadlineMs) / 2;
  }

  /** Takes one move and runs the invariants, or else ends the step. */
  advance(): unknown {
    const { choices } = this;
    choices.position = choices.id = choices.invariant = undefined;
    if (!this.hasBegun) return this.begin();
    const move = this.nextMove();
    // Node tells of a rejection that nothing has handled only once the event loop turns.
    if (!move && this.walk.hasStartedWork)
      return new Promise((resolve) => setImmediate(resolve)).then(() => this.finish());
    if (!move) return this.finish();
    this.record(move);
    if (this.isCounted) this.step.explorer.moves[move[0]]++;
    return andThen(this.runAction(move), () => this.runInvariants(move[0], 0));
  }

  private begin(): unknown {
    const { explorer } = this.step;
    const { forbidden } = explorer;
    this.hasBegun = true;
    leaveTrail(this.walk.number, this.choices.taken, this.step.position);
    if (forbidden && this.choices.given.kind === 'every' && this.startOf(this.given ?? []).startsWith(forbidden))
      return this.skip();
    if (this.isCounted) explorer.walks++;
    return this.arrive();
  }

  private nextMove(): Move | undefined {
    const { course, given = [], menu, step, choices } = this;
    menu.forget();
    try {
      if (course) return this.taken.length < course.length && now() < this.stopAtMs ? course.choose(menu) : undefined;
      while (this.nextGiven < given.length) {
        const id = given[this.nextGiven++];
        const move = step.exploration.moveCalled(id);
        if (move?.[1] === GIVEN_VALUE) menu.generated.give(partsOf(id)[1] as string);
        if (move && menu.allows(move[0], move[1])) return this.withinEvery(move);
        if (choices.given.kind !== 'trial') return this.refuse(id);
      }
      return undefined;
    } catch (thrown) {
      // Record the move whose `when` or `among` threw. With that move in its id, a replay calls the same function and
      // fails in the same way.
      this.record(menu.asked);
      throw thrown;
    }
  }

  /** `every` numbers its sequences in advance, so it would miss the options of a list that is longer than it allowed for. */
  private withinEvery(move: Move): Move | undefined {
    const { among, moves, name } = this.step.exploration.actions[move[0]];
    const count = among && this.choices.given.kind === 'every' ? this.menu.countOf(move[0]) : 0;
    if (count <= moves.length) return move;
    return this.stopWith(
      `has \`every\`, which allowed for ${moves.length} options of ${name}, but its among() listed more.`,
      'Say how many there can be: among(list, { most: 20 }).',
    );
  }

  private refuse(id: string): undefined {
    const { kind } = this.choices.given;
    const { explorer } = this.step;
    if (kind === 'every') {
      explorer.forbidden = this.startOf([...this.taken, id]);
      explorer.walks--;
      return this.skip();
    }
    if (kind === 'retry') return this.walk.stop('cancelled', 'its moves were not allowed a second time');
    const when = this.taken.length === 0 ? 'as its first move' : `after ${clip(sequenceId(this.taken), 400)}`;
    return this.stopWith(
      `does not allow the move ${id} ${when}.`,
      "Correct the id or the example: the action's `when` refuses the move there, or its `among` lists too few options.",
    );
  }

  private stopWith(what: string, remedy: string): undefined {
    const { walk, step } = this;
    const message = `Exploration "${step.exploration.step.name}" of suite "${walk.program.shape.name}" ${what}`;
    walk.runtime.notify({ type: 'error', error: { kind: 'usage', message, remedy } });
    return walk.stop('cancelled', 'a move is not allowed');
  }

  private skip(): undefined {
    return this.walk.stop('skipped', 'the sequence is not allowed');
  }

  /** The walk's moves so far, as a text that is a prefix of the text of any longer walk with the same start. */
  private startOf(moves: readonly string[]): string {
    const earlier = this.choices.taken.slice(0, this.step.position);
    return `${this.salt}\n${earlier.join('\n')}\n${moves.map((id) => `${id}\t`).join('')}`;
  }

  private record(move: Move): void {
    const { choices, walk } = this;
    const { exploration, position } = this.step;
    const { definition, maker, name } = exploration.actions[move[0]];
    const value = maker && this.menu.generated.at(maker, move[1]);
    if (value) choices.values.push(value);
    choices.add(walk.number, position, value ? `${name}(${value.id})` : exploration.idOf(move), definition.site);
    walk.listener.entering?.(walk);
  }

  private runAction([action, option]: Move): unknown {
    const { exploration, values } = this.step;
    const { definition, choices: options, among, maker } = exploration.actions[action];
    const { walk } = this;
    const { run } = definition;
    if (maker) return run(this.menu.generated.at(maker, option).take(), walk.context);
    if (among) return run(this.menu.listOf(action)[option], walk.context);
    if (!options) return run(walk.context);
    if (isReady(options[option])) return run(readyValue(options[option]), walk.context);
    const built = values.value(options[option], `${exploration.step.name}[${this.taken.length}]`, walk.consumer);
    return andThen(built, (value) => (walk.isStopped ? undefined : run(value, walk.context)));
  }

  private runInvariants(action: number, from: number): unknown {
    const { walk, choices } = this;
    const { invariants } = this.step;
    for (let at = from; at < invariants.length && !walk.isStopped; at++) {
      const { name, run, site } = invariants[at];
      choices.site = site;
      choices.invariant = name;
      const returned = run(walk.context);
      if (isThenable(returned)) {
        return Promise.resolve(returned).then((answer) => {
          walk.judge(answer, name);
          return this.runInvariants(action, at + 1);
        });
      }
      if (returned !== undefined) walk.judge(returned, name);
    }
    return walk.isStopped ? undefined : this.arrive(action);
  }

  /** Looks at the state. The user's `key` is called in every walk, since it may throw, or change something. */
  private arrive(action?: number): unknown {
    const { step, settings } = this.step.exploration;
    this.choices.site = step.site;
    this.choices.invariant = undefined;
    if (!settings.key) return this.see(this.walk.context.state, action);
    return andThen(settings.key(this.walk.context), (key) => this.see(key, action));
  }

  private see(state: unknown, action: number | undefined): undefined {
    if (!this.isCounted) return;
    const fingerprint = fingerprintOf(state, this.salt);
    this.course?.arrive(fingerprint, action);
    this.step.explorer.states.add(fingerprint.hash);
  }

  private finish(): undefined {
    const { choices, menu, walk } = this;
    const { exploration, position } = this.step;
    choices.running = choices.site = undefined;
    if (!choices.given.listsAllowed || walk.isStopped) return;
    // A move whose `among` or `when` throws counts as allowed: a walk that takes it fails.
    const orElse = <Answer>(ask: () => Answer, answer: Answer): Answer => {
      try {
        return ask();
      } catch {
        return answer;
      }
    };
    const forgiving: Menu = {
      // Generated values have no end, so only the first few are listed.
      countOf: (action) => {
        const { maker, moves } = exploration.actions[action];
        return maker ? moves.length : orElse(() => menu.countOf(action), 1);
      },
      allows: (action, option) => orElse(() => menu.allows(action, option), true),
    };
    choices.allowed[position] = allowedMoves(forgiving, exploration.actions.length).map((move) =>
      exploration.idOf(move),
    );
  }
}
