// What a serial action changes in `process.env` holds in every worker of its branch, and ends with the branch. The
// changes travel as one more of the action's patches, so every backend and a resumed run have them.

import { ENV_PATCH, isEnvPatch } from '../../base/values/carry.js';
import { decode, encode } from '../../base/values/codec.js';

/** Variables that have been set or, with `null`, removed. */
export type EnvChanges = Map<string, string | null>;

/** The patch that is in force in this process, and the values that the variables have without it. */
let inForce: string | undefined;
const outside: EnvChanges = new Map();

/** Gives this process the variables of the branch that has these patches. With no patches, it leaves every branch. */
export function enterBranchEnv(patches: readonly string[] = []): void {
  const patch = patches.findLast(isEnvPatch);
  if (patch === inForce) return;
  applyEnv(outside);
  outside.clear();
  inForce = patch;
  const changes = changesIn(patch);
  for (const name of changes.keys()) outside.set(name, process.env[name] ?? null);
  applyEnv(changes);
}

/**
 * Returns a function that gives the patch for a serial action's branch, if any variable differs there. The patch holds
 * the changes of the outer actions too, since a walk is given only the patches of its latest action.
 */
export function watchBranchEnv(): () => string | undefined {
  const before = { ...process.env };
  const changesSince = watchEnv();
  return () => {
    const changes = changesIn(inForce);
    for (const [name, value] of changesSince()) {
      if (!outside.has(name)) outside.set(name, before[name] ?? null);
      changes.set(name, value);
    }
    if (changes.size > 0) inForce = ENV_PATCH + encode(changes);
    return inForce;
  };
}

function changesIn(patch: string | undefined): EnvChanges {
  return patch === undefined ? new Map() : (decode(patch.slice(ENV_PATCH.length)) as EnvChanges);
}

export function applyEnv(changes: EnvChanges): void {
  for (const [name, value] of changes) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}

/** Returns a function that gives what has changed in `process.env` since this call. */
export function watchEnv(): () => EnvChanges {
  const before = new Map(Object.entries(process.env));
  return () => {
    const names = [...new Set([...before.keys(), ...Object.keys(process.env)])];
    return new Map(
      names.filter((name) => before.get(name) !== process.env[name]).map((name) => [name, process.env[name] ?? null]),
    );
  };
}
