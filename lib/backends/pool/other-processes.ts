import { outerCommands } from '../../base/started-by.js';
import type { Sight } from '../../engine/context.js';
import { hasGone, isInSight, thisProcess } from './this-process.js';

/** What this process can tell about the processes that hold claims and locks. */
export function fromThisProcess(): Required<Sight> {
  return {
    holder: thisProcess(),
    hasGone,
    isInSight,
    isInside: (holder) => isInSight(holder) && outerCommands().includes(holder.pid),
  };
}
