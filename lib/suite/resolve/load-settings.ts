import type { LoadDefinition, Mistake, StepDefinition, SuiteDefinition } from '../../base/definition/definition.js';
import { type Setting, settingsMistakes } from './settings-check.js';
import { ownerOf } from './step-check.js';

/** The most calls in the history of one walk. */
export const MAX_CALLS = 4_000_000;
/** An action that does not wait could make a million calls a second. At this pace, a minute of any load fits in a history. */
const DEFAULT_CALLS_PER_SECOND = 64_000;
const DEFAULT_FOR_MS = 1000;
/** Short enough that a client whose calls hang still makes several in a fault of a few seconds. */
const DEFAULT_CALL_TIMEOUT_MS = 500;
/** Long enough for several rounds of an election. */
const DEFAULT_RECOVERY_MS = 10_000;

const SETTINGS: Setting[] = [
  'clients',
  'during',
  'forMs',
  'marginMs',
  'recoveryMs',
  'callTimeoutMs',
  'graceMs',
  'callsPerSecond',
];
const IN_LOAD_CONTEXT = ['client', 'history', 'noEffect'];

type Given = NonNullable<LoadDefinition['settings']>;
export type SettledLoad = Required<Omit<Given, 'during'>> & Pick<Given, 'during'>;

export function settingsOfLoad({ settings = {} }: LoadDefinition): SettledLoad {
  const { clients = 4, during, marginMs = 200, graceMs = 1000, callsPerSecond = DEFAULT_CALLS_PER_SECOND } = settings;
  const { callTimeoutMs = DEFAULT_CALL_TIMEOUT_MS, recoveryMs = DEFAULT_RECOVERY_MS } = settings;
  const { forMs = during ? 0 : DEFAULT_FOR_MS } = settings;
  return { clients, during, forMs, marginMs, recoveryMs, callTimeoutMs, graceMs, callsPerSecond };
}

/** The time that a suite's loads are meant to take, which its walks get on top of their timeout. How long `during` takes is not known. */
export function loadMsOf({ steps }: SuiteDefinition): number {
  return steps
    .flatMap((step) => (step.kind === 'load' ? settingsOfLoad(step) : []))
    .reduce(
      (sum, load) => sum + load.forMs + load.graceMs + (load.during ? 2 * load.marginMs + load.recoveryMs : 0),
      0,
    );
}

/** The mistakes in a load's settings, and the fixtures of its suite whose names it needs for itself. */
export function loadMistakes(step: LoadDefinition, steps: readonly StepDefinition[]): Mistake[] {
  const clashes = steps.flatMap((each) =>
    Object.keys((each.kind === 'use' && each.fixtures) || {})
      .filter((name) => IN_LOAD_CONTEXT.includes(name))
      .map((name) => ({
        problem: `.use() names a fixture "${name}", but in a suite with .load() the context already has a field of that name.`,
        remedy: `Use another name than ${IN_LOAD_CONTEXT.join(', ')}.`,
        site: each.site,
      })),
  );
  return [...settingsMistakes(ownerOf(step), step.settings, SETTINGS, step.site), ...clashes];
}
