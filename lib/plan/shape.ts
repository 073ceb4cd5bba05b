import { messageOf } from '../base/errors.js';
import type { Site, StepDefinition } from '../definition/definition.js';
import type { Choice } from '../suite/resolve/choices.js';
import type { DimensionOption } from '../suite/resolve/listed-walks.js';
import { picksOf } from '../suite/resolve/planned-picks.js';
import type { Dimension, ResolvedSuite } from '../suite/resolve/resolve.js';
import { encode, holdsSecret, UnserializableError } from '../values/codec.js';
import { mask } from '../values/secrets.js';
import { Mistakes } from './mistakes.js';
import type { PlannedOption, SuiteShape } from './plan.js';

/** An array's option is stored only so that a replay can fall back on it, which is not worth much space. */
const MAX_FALLBACK_LENGTH = 4096;

/** Describes a suite as data. Without `withValues`, it serialises nothing. */
export function shapeOf(
  suite: ResolvedSuite,
  file: string,
  sources: SuiteShape['sources'],
  withValues: boolean,
): SuiteShape {
  const optionOf = (dimension: Dimension, option: DimensionOption): PlannedOption => {
    const stored = (choice: Choice | undefined): string | undefined =>
      withValues && choice ? fallbackOf(choice) : undefined;
    if (option.listed) {
      const listed = option.listed.map(({ step, choice }) => ({
        name: step.name,
        kind: step.kind as 'action' | 'serial' | 'check',
        id: choice?.id,
        value: stored(choice),
        serial: serialSettingsOf(step),
      }));
      return { id: option.id, listed };
    }
    return {
      id: option.id,
      value:
        withValues && dimension.fromSource
          ? encodeItem(`Step "${dimension.name}"`, option.given, suite.definition.site)
          : stored(option),
      columns: dimension.kind === 'rows' ? picksOf(dimension, option).map(([name, { id }]) => [name, id]) : undefined,
    };
  };
  return {
    name: suite.name,
    file,
    sources,
    dimensions: suite.dimensions.map((dimension) => ({
      name: dimension.name,
      kind: dimension.kind,
      options: dimension.options.map((option) => optionOf(dimension, option)),
    })),
    stages: suite.stages.map((stage) => {
      if (stage.kind === 'use') return { kind: 'use', name: stage.name };
      if (stage.kind === 'check') return { kind: stage.step.kind, name: stage.step.name };
      return {
        kind: 'dimension',
        dimension: suite.dimensions.indexOf(stage.dimension),
        serial: serialSettingsOf(stage.step),
      };
    }),
  };
}

function serialSettingsOf(step: StepDefinition | undefined): { undo: boolean; idempotent: boolean } | undefined {
  return step?.kind === 'serial' ? { undo: step.undo !== undefined, idempotent: step.idempotent === true } : undefined;
}

function fallbackOf({ given }: Choice): string | undefined {
  try {
    const text = encode(given);
    return text.length <= MAX_FALLBACK_LENGTH && !holdsSecret(text) && mask(text) === text ? text : undefined;
  } catch {
    return undefined;
  }
}

/** Encodes one item of a source, which has to travel in the plan. */
export function encodeItem(owner: string, item: unknown, site: Site): string {
  try {
    return encode(item);
  } catch (error) {
    const why = error instanceof UnserializableError ? `option${error.message}` : messageOf(error);
    const problem = `${owner} takes its options from a source, so they must be serialisable, but ${why}.`;
    throw new Mistakes([
      {
        problem,
        remedy: 'Put them in an array, which stays in the code, or declare the class with serializable().',
        site,
      },
    ]);
  }
}
