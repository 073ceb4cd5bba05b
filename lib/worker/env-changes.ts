import type { EnvChanges } from '../protocol/protocol.js';

/** Returns a function that tells how `process.env` has changed since this call. */
export function watchEnv(): () => EnvChanges {
  const before = { ...process.env };
  return () => {
    const names = Object.keys({ ...before, ...process.env }).filter((name) => before[name] !== process.env[name]);
    return Object.fromEntries(names.map((name) => [name, process.env[name] ?? null]));
  };
}

export function applyEnv(changes: EnvChanges): void {
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}
