// A history of errors is always linearizable. So a load passes only if its actions have succeeded, also after its fault.

import { formatCount, plural } from '../../../base/counts.js';
import { withGist } from '../../../base/errors.js';
import type { Call } from '../../../base/histories/call.js';

class NeverSucceeded extends Error {
  override name = 'NeverSucceeded';
  override stack = '';
}

class NeverRecovered extends Error {
  override name = 'NeverRecovered';
  override stack = '';
}

const lastOf = (calls: Call[]): string =>
  `The last was ${calls.at(-1)?.outcome}: ${calls.at(-1)?.reason ?? 'it had no effect'}`;

/** What has become of the calls of one load's actions. An action is known by its position. */
export class Successes {
  readonly lastErrors: unknown[] = [];
  /** The latest start of an `ok` call. */
  private readonly okStartMs: number[];

  constructor(
    private readonly names: string[],
    private readonly calls: readonly Call[],
  ) {
    this.okStartMs = names.map(() => -1);
  }

  add(action: number, { startMs }: Call): void {
    if (startMs > this.okStartMs[action]) this.okStartMs[action] = startMs;
  }

  /** The actions with no `ok` call that began after this time. */
  lackingSince(sinceMs: number): number[] {
    return [...this.names.keys()].filter((action) => this.okStartMs[action] < sinceMs);
  }

  checkEachSucceeded(): void {
    const [at] = this.lackingSince(0);
    if (at === undefined) return;
    const name = this.names[at];
    const calls = this.calls.filter(({ action, outcome }) => action === name && outcome !== 'ok');
    const what =
      calls.length === 0
        ? 'was never called.\nLoosen its `when` or `among`, lengthen the load, or remove the action.'
        : `never succeeded in ${plural(calls.length, 'call')}, so the history shows nothing about it.\n${lastOf(calls)}\n` +
          "Correct the action, or give the system more time without a fault, with the load's marginMs.";
    const error = new NeverSucceeded(`Action "${name}" ${what}`, { cause: this.lastErrors[at] });
    throw withGist(error, `${name} ${calls.length === 0 ? 'never called' : 'never succeeded'}`);
  }

  /** `awaited` has the actions that the clients were still calling in vain when the time for recovery ran out. */
  checkRecovered(awaited: number[], sinceMs: number, recoveryMs: number): void {
    const lacking = this.lackingSince(sinceMs);
    // An action may have nothing left to do, and say so with noEffect(). But the clients of a dead server say that too, so
    // it counts only if another action shows that the system is back.
    const isBack = lacking.length < this.names.length;
    for (const at of awaited.filter((action) => lacking.includes(action))) {
      const name = this.names[at];
      const calls = this.calls.filter(({ action, startMs }) => action === name && startMs > sinceMs);
      if (isBack && calls.some(({ outcome }) => outcome === 'failed')) continue;
      const message =
        `Action "${name}" did not succeed in the ${formatCount(recoveryMs)} ms after \`during\` had ended, so the history does not show what the fault did.\n` +
        (calls.length === 0
          ? 'No client was free to call it.\n'
          : `It had ${plural(calls.length, 'call')}. ${lastOf(calls)}\n`) +
        "End the fault in `during`, as with heal() or start(), and have the clients connect again. If the system needs longer, raise the load's recoveryMs.";
      throw withGist(new NeverRecovered(message, { cause: this.lastErrors[at] }), `${name} never recovered`);
    }
  }
}
