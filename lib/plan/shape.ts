import type { Site } from '../base/definition/definition.js';
import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { messageOf } from '../base/errors.js';
import { encode, holdsSecret, UnserializableError } from '../base/values/codec.js';
import { mask } from '../base/values/secrets.js';
import type { ResolvedOption } from '../suite/resolve/choices.js';
import type { Dimension, ResolvedSuite } from '../suite/resolve/resolve.js';
import { freshByDefault, hasSerialAction } from './fresh.js';
import { generatedShapeOf } from './generated-code.js';
import { Mistakes } from './mistakes.js';
import { limitsOf } from './passes.js';
import type { SuiteShape } from './plan.js';
import { poolHashesOf } from './pool-items.js';
import { serialSettingsOf, storedOptionsOf } from './route-code.js';

/** An array's option is stored only so that a replay can fall back on it, which is not worth much space. */
const MAX_FALLBACK_LENGTH = 4096;

/** Describes a suite as data. Without `withValues`, it serialises nothing. */
export function shapeOf(
  suite: ResolvedSuite,
  file: string,
  sources: SuiteShape['sources'],
  withValues: boolean,
): SuiteShape {
  const encoded = ({ name, kind, fromSource }: Dimension, choice: ResolvedOption): string | undefined => {
    if (!withValues || STEP_KINDS[kind].recordsChoices) return undefined;
    return fromSource ? encodeItem(`Step "${name}"`, choice.given, suite.definition.site) : fallbackOf(choice);
  };
  const fresh = freshByDefault(suite);
  const isScarce = suite.steps.some(hasSerialAction) || limitsOf(suite).maxAtOnce !== undefined;
  return {
    name: suite.name,
    file,
    sources,
    ...(isScarce && { lock: { items: poolHashesOf(suite) } }),
    dimensions: suite.dimensions.map((dimension) => ({
      name: dimension.name,
      kind: dimension.kind,
      moves: dimension.exploration?.actions.map(({ moves }) => moves) ?? dimension.race?.actors.map(({ id }) => [id]),
      ...generatedShapeOf(dimension),
      options: storedOptionsOf(dimension, (choice) => encoded(dimension, choice), fresh),
    })),
    stages: suite.steps.map((entry) => {
      if (entry.kind === 'use') return { kind: 'use', name: entry.name };
      if (entry.kind === 'check') return { kind: entry.step.kind, name: entry.step.name };
      return {
        kind: 'dimension',
        dimension: suite.dimensions.indexOf(entry.dimension),
        serial: serialSettingsOf(entry.step, fresh),
      };
    }),
  };
}

function fallbackOf({ given }: ResolvedOption): string | undefined {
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
