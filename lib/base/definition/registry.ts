import type { Fault } from '../histories/call.js';
import type { ActionDefinition, CheckDefinition, Code, SerialDefinition, Site, SuiteDefinition } from './definition.js';
import type { RaceLink } from './gated-call.js';

export interface SerializableClass {
  name: string;
  prototype: object;
  encode: Code;
  /** Without it, an instance is its fields. */
  decode?: Code;
}

interface Registry {
  /** The suites that nothing has extended or run, each with the call that made it. Each must be exported. */
  unextended: Map<SuiteDefinition, Site>;
  /** What `action`, `serial` and `check` have made, so that a step which is in no suite can be reported. */
  sharedSteps: Set<ActionDefinition | SerialDefinition | CheckDefinition>;
  classes: Map<string, SerializableClass>;
  /** The text of each secret, with its variable's name if the secret comes from the run's settings. */
  secrets: Map<string, string | undefined>;
  /** In a worker: the signal of the walk, serial action or fixture whose code is running. */
  currentSignal?: () => AbortSignal | undefined;
  /** Once a suite records histories: the faults that happened during this one, or else in the walk whose code is running. */
  faultsOf?: (history: object) => readonly Fault[] | undefined;
  /** Once a suite with a race has run: the race that schedules the gated calls of the running code, if any. */
  currentRace?: () => RaceLink | undefined;
  onSecret?: (text: string) => void;
  /** In a local run: notes a program that another process starts for this one. Call the result when the program has ended. */
  onProgram?: (words: string[], cwd: string) => () => void;
}

const KEY = Symbol.for('combwalk.registry');
const globals = globalThis as { [KEY]?: Registry };
globals[KEY] ??= { unextended: new Map(), sharedSteps: new Set(), classes: new Map(), secrets: new Map() };

/** What all copies of combwalk in one process must share. */
export const registry: Registry = globals[KEY];

/** For a wait on something real, whose timers a race would otherwise fire at once. */
export function inRealTime<Result>(wait: Promise<Result>): Promise<Result> {
  registry.currentRace?.()?.keepRealTime(wait);
  return wait;
}
