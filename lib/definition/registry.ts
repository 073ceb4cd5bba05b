import type { Code, Site, SuiteDefinition } from './definition.js';

export interface SerializableClass {
  name: string;
  prototype: object;
  encode: Code;
  /** Without it, an instance is its fields. */
  decode?: Code;
}

interface Registry {
  /** Named suites that nothing has extended, each with the call that made it. Each must be exported. */
  unextended: Map<SuiteDefinition, Site>;
  classes: Map<string, SerializableClass>;
  /** The text of each secret, with its name if every worker is given it. */
  secrets: Map<string, string | undefined>;
  onFirstSecret?: () => void;
}

const KEY = Symbol.for('combwalk.registry');
const globals = globalThis as { [KEY]?: Registry };
globals[KEY] ??= { unextended: new Map(), classes: new Map(), secrets: new Map() };

/** What all copies of combwalk in one process must share. */
export const registry: Registry = globals[KEY];
