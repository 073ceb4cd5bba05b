import type { ActionDefinition, CheckDefinition, Code, SerialDefinition, Site, SuiteDefinition } from './definition.js';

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
  /** What `action`, `serial` and `check` have made. Release 0.1 makes a registry without it. */
  sharedSteps?: Set<ActionDefinition | SerialDefinition | CheckDefinition>;
  classes: Map<string, SerializableClass>;
  /** The text of each secret, with its name if every worker is given it. */
  secrets: Map<string, string | undefined>;
  /** In a worker: the signal of the walk, serial action or fixture whose code is running. */
  currentSignal?: () => AbortSignal | undefined;
  onSecret?: (text: string) => void;
}

const KEY = Symbol.for('combwalk.registry');
const globals = globalThis as { [KEY]?: Registry };
globals[KEY] ??= { unextended: new Map(), classes: new Map(), secrets: new Map() };

/** What all copies of combwalk in one process must share. */
export const registry: Registry = globals[KEY];
