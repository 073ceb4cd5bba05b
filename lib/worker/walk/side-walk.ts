import { now } from './clock.js';
import type { WalkInput } from './segment-ending.js';
import { type Segment, type SegmentListener, SegmentRun } from './segment-run.js';

export interface SideWalk {
  walk: SegmentRun;
  over: Promise<void>;
}

/**
 * Starts a walk that tells more about another, such as a candidate of shrinking. It has a new state and new fixtures, ends
 * at the first barrier, and is in no report. A step may name what it makes after its walk, so `name` is added to the id.
 */
export function startSideWalk(
  of: SegmentRun,
  {
    name,
    input,
    digits = of.digits,
    segment = of.segment,
  }: { name: string; input: WalkInput; digits?: ArrayLike<number>; segment?: Segment },
): SideWalk {
  const { runtime, shape, timeoutMs, skipsOf, xfailsOf } = of.program;
  // A reference only gives results, so no mark has a say in how it ends.
  const marks = input.serialOrder ? {} : { skipsOf, xfailsOf };
  const program = { runtime, shape, timeoutMs, ...marks, idOf: () => `${of.id}~${name}` };
  const listener: SegmentListener = {
    ...of.listener,
    othersMs: undefined,
    ...(input.serialOrder && { entering: undefined }),
  };
  const over = new Promise<void>((resolve) => {
    listener.ended = () => resolve();
  });
  const walk = new SegmentRun(
    program,
    { ...segment, barrier: undefined },
    of.number,
    digits,
    { ...of.input, ...input },
    listener,
  );
  walk.start(now());
  return { walk, over };
}
