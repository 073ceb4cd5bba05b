import { isThenable } from '../../../base/values/plain-data.js';
import { show } from '../../../base/values/show.js';
import type { Menu, Move } from '../../../search/sequences/guide.js';
import { plannedValue } from '../../../suite/resolve/choices.js';
import type { ListedAction } from '../../../suite/resolve/listed-actions.js';
import type { ActionValues } from '../generating/action-values.js';

const MAX_AMONG = 1_000_000;

/** Asks the user's `among` and `when` which moves a walk may take. It keeps the lists of `among` until the next move. */
export class StepMenu implements Menu {
  /** The move whose `among` or `when` was called last, which is the one to name if that throws. */
  readonly asked: Move = [0, 0];
  private lists: (readonly unknown[] | undefined)[] | undefined;

  constructor(
    private readonly step: { actions: readonly ListedAction[] },
    private readonly context: object,
    readonly generated: ActionValues,
  ) {}

  forget(): void {
    this.lists = undefined;
  }

  countOf(action: number): number {
    const { among, moves, maker } = this.step.actions[action];
    if (maker) return this.generated.countOf(maker);
    return among ? this.listOf(action).length : moves.length;
  }

  allows(action: number, option: number): boolean {
    const { definition, choices, among, maker } = this.step.actions[action];
    if (among && option >= this.countOf(action)) return false;
    if (!definition.when) return true;
    this.asked[0] = action;
    this.asked[1] = option;
    const listed = among ? this.listOf(action)[option] : choices && plannedValue(choices[option]);
    const value = maker ? this.generated.at(maker, option).take() : listed;
    const answer = definition.when(this.context, value);
    if (isThenable(answer)) throw asynchronous(answer, `The \`when\` of "${definition.name}"`);
    return Boolean(answer);
  }

  listOf(action: number): readonly unknown[] {
    this.lists ??= [];
    this.lists[action] ??= this.readList(action);
    return this.lists[action];
  }

  private readList(action: number): readonly unknown[] {
    const { definition, among } = this.step.actions[action];
    this.asked[0] = action;
    this.asked[1] = 0;
    const given = among?.(this.context);
    if (Array.isArray(given)) return given;
    const owner = `The \`among\` of "${definition.name}"`;
    if (isThenable(given)) throw asynchronous(given, owner);
    if (typeof given !== 'object' || given === null || !(Symbol.iterator in given))
      throw new TypeError(`${owner} returned ${show(given)}. Return an array or another iterable.`);
    const list: unknown[] = [];
    for (const value of given as Iterable<unknown>)
      if (list.push(value) > MAX_AMONG) throw new RangeError(`${owner} has more than a million options. List fewer.`);
    return list;
  }
}

function asynchronous(promise: PromiseLike<unknown>, owner: string): TypeError {
  promise.then(undefined, () => {});
  return new TypeError(`${owner} returned a promise. It must be synchronous: keep what it needs in the state.`);
}
