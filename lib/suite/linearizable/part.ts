// The calls of a history that have one key, with their search and, if that finds no order, their witness.

import { groupBy } from '../../base/group-by.js';
import type { Call, Witness } from '../../base/histories/call.js';
import { HistorySearch } from '../../search/histories/history-search.js';
import type { TimedCalls } from '../../search/histories/timetable.js';
import type { Model } from './model.js';
import { isSameResult, NumberedModel } from './numbered-model.js';
import { tiesOf } from './tied-calls.js';

/** How many calls of each sort a witness shows, beside the one that no order explains. */
const MOST_SHOWN = { before: 3, overlapping: 4, unknown: 3 };
const MOST_POSSIBLE = 20;

const endOf = (call: Call): number => call.endMs as number;

export class Part {
  readonly search: HistorySearch;
  private readonly model: NumberedModel;
  /** In the order of their ends. */
  private readonly returned: Call[];
  /** In the order of their starts. */
  private readonly unknown: Call[];
  private readonly kinds: { returned: Int32Array; unknown: number[] };

  constructor(calls: readonly Call[], model: Model, fields: readonly PropertyKey[]) {
    const meter = { steps: 0, bytes: 0 };
    this.model = new NumberedModel(model, fields, meter);
    this.returned = calls
      .filter(({ outcome }) => outcome === 'ok')
      .sort((a, b) => endOf(a) - endOf(b) || a.startMs - b.startMs);
    this.unknown = calls.filter(({ outcome }) => outcome === 'unknown').sort((a, b) => a.startMs - b.startMs);
    const { length } = this.returned;
    const timed: TimedCalls = {
      startMs: new Float64Array(length),
      endMs: new Float64Array(length),
      kind: new Int32Array(length),
      unknown: [],
    };
    this.returned.forEach((call, at) => {
      timed.startMs[at] = call.startMs;
      timed.endMs[at] = endOf(call);
      timed.kind[at] = this.model.kindOf(call);
    });
    this.kinds = { returned: timed.kind, unknown: this.unknown.map((call) => this.model.kindOf(call)) };
    const ties = tiesOf(calls, this.returned, timed.endMs);
    if (ties.size > 0) timed.follows = this.returned.map((call, at) => ties.get(call)?.filter((other) => other < at));
    const byKind = groupBy(this.unknown.keys(), (at) => this.kinds.unknown[at]);
    timed.unknown = Array.from(byKind, ([kind, positions]) => ({
      kind,
      startMs: positions.map((at) => this.unknown[at].startMs),
      follows: ties.size > 0 ? positions.map((at) => ties.get(this.unknown[at])) : undefined,
    }));
    this.search = new HistorySearch(timed, this.model.next, meter);
  }

  /** The first call that the search has not got past. */
  reached(): Call {
    return this.returned[this.search.furthest];
  }

  witness(): Witness {
    const { model, kinds, search } = this;
    const call = this.reached();
    const possible: unknown[] = [];
    for (const state of search.statesAtFurthest()) {
      const { result } = model.apply(state, kinds.returned[search.furthest]);
      if (!possible.some((known) => isSameResult(known, result)) && possible.push(result) === MOST_POSSIBLE) break;
    }

    const changes = this.returned.filter((each, at) => each !== call && model.changing.has(kinds.returned[at]));
    const earlier = changes.filter((each) => endOf(each) < call.startMs);
    // A change that ended before another one began has been overtaken by it, and is left out.
    const lastStartMs = earlier.reduce((last, { startMs }) => Math.max(last, startMs), Number.NEGATIVE_INFINITY);
    const calls = new Set([
      call,
      ...earlier.filter((each) => endOf(each) >= lastStartMs).slice(-MOST_SHOWN.before),
      // The last call to end may be a read that has already seen a change which is still under way.
      ...this.returned.filter((each) => endOf(each) < call.startMs).slice(-1),
      ...changes
        .filter((each) => endOf(each) >= call.startMs && each.startMs <= endOf(call))
        .slice(0, MOST_SHOWN.overlapping),
      ...this.unknown
        .filter((each, at) => each.startMs <= endOf(call) && model.changing.has(kinds.unknown[at]))
        .slice(-MOST_SHOWN.unknown),
    ]);
    return { call, possible, calls: [...calls].sort((a, b) => a.startMs - b.startMs) };
  }
}
