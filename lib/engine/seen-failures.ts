// A batch's results are stored when it ends, but its failures are printed as they happen. If the process were killed in
// between, a rare failure that the user has seen could pass on `resume`. So each failure is first stored in the claim,
// and only then announced.

import type { WalkDetail } from '../results/details.js';
import type { Ending } from '../results/ending.js';
import { failureKey } from '../results/groups.js';
import type { Claim } from '../store/records.js';
import type { StageContext } from './context.js';

type Failures = NonNullable<Claim['failures']>;

/** The first walk of one attempt to fail in each way. Only such a walk is printed while a run goes on. */
export class SeenFailures {
  /** The list is replaced and never changed in place, because a write that is under way may be using it. */
  all: Failures = [];
  private readonly keys = new Set<string>();
  private told = 0;

  constructor(private readonly context: Pick<StageContext, 'onFailure'>) {}

  /** Says whether the walk has failed in a new way. */
  add(suite: string, ending: Ending, detail: WalkDetail): boolean {
    const key = failureKey(suite, ending);
    if (this.keys.has(key)) return false;
    this.keys.add(key);
    this.all = [...this.all, { ending, detail }];
    return true;
  }

  /**
   * Announces the stored failures that have not been announced yet. `stored` is the value of `all` that a finished
   * write has saved.
   */
  tell(stored: Failures = []): void {
    for (const { ending, detail } of stored.slice(this.told)) this.context.onFailure?.(ending, detail);
    this.told = Math.max(this.told, stored.length);
  }
}
