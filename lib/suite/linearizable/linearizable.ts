import { registry } from '../../base/definition/registry.js';
import { messageOf, UsageError, withGist } from '../../base/errors.js';
import { groupBy } from '../../base/group-by.js';
import type { Call } from '../../base/histories/call.js';
import { briefValue, moveText } from '../../base/histories/shown-call.js';
import { suggest } from '../../base/nearest.js';
import { type Budget, type Judgement, takeTurns } from '../../search/histories/take-turns.js';
import { NotDecided, NotLinearizable } from './errors.js';
import { exactTextOf } from './exact-text.js';
import { type Model, ModelError } from './model.js';
import { FurtherField, USUAL_FIELDS } from './numbered-model.js';
import { Part } from './part.js';

/** The search may spend a fixed amount, and some more for each call, so that mere length never leaves a history undecided. */
const STEPS = { fixed: 30_000_000, perCall: 100 };
const BYTES = { fixed: 384 * 2 ** 20, perCall: 128 };
const MODEL_KEYS = ['initial', 'apply', 'key', 'maxSteps'];

/**
 * Checks that the calls of a history can have taken effect one at a time, each between its start and its end, with the
 * results that the model gives. It throws `NotLinearizable`, with a `witness`, if they cannot, and `NotDecided` if its
 * budget runs out.
 *
 * @example
 * linearizable(history, {
 *   initial: 0,
 *   apply: (state, call) => (call.action === 'put' ? { state: call.option } : { state, result: state }),
 * });
 */
export function linearizable<State, Each extends Call>(
  history: readonly Each[],
  model: Model<State, NoInfer<Each>>,
): true {
  try {
    checkHistory(history);
    checkModel(model);
    const steps = model.maxSteps ?? STEPS.fixed + STEPS.perCall * history.length;
    const bytes = BYTES.fixed + BYTES.perCall * history.length;
    const judgement = search(splitByKey(history, model), model, { steps, bytes });
    if (judgement.is === 'ordered') return true;
    if (judgement.is === 'unordered')
      throw new NotLinearizable(judgement.part.witness(), registry.faultsOf?.(history) ?? []);
    throw new NotDecided(judgement.reached, judgement.is === 'out of steps' ? steps : undefined);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    // The frames of the search would push the caller's line off the stack, and reports point at that line.
    Error.captureStackTrace(error, linearizable);
    throw withGist(error, error.remedy);
  }
}

function search(parts: (readonly Call[])[], model: Model, budget: Budget): Judgement<Part, Call> {
  const fields = [...USUAL_FIELDS];
  function* eachPart(): Generator<Part> {
    for (const calls of parts) yield new Part(calls, model, fields);
  }
  for (;;) {
    try {
      return takeTurns<Call, Part>(eachPart(), budget);
    } catch (thrown) {
      if (!(thrown instanceof FurtherField)) throw thrown;
      fields.push(thrown.field);
    }
  }
}

function splitByKey(history: readonly Call[], model: Model): (readonly Call[])[] {
  if (!model.key) return [history];
  const remedy = 'For every call, key must return the name of what the call acts on, such as a string or a number.';
  const keyOf = (call: Call): string => {
    let key: unknown;
    try {
      key = model.key?.(call);
    } catch (cause) {
      throw new ModelError(`The model's key threw for ${moveText(call)}: ${messageOf(cause)}`, remedy, { cause });
    }
    const text = key === undefined ? undefined : exactTextOf(key);
    if (text === undefined)
      throw new ModelError(`The model's key returned ${briefValue(key)} for ${moveText(call)}.`, remedy);
    return text;
  };
  return [...groupBy(history, keyOf).values()];
}

function checkModel(model: Model): void {
  if (typeof model?.apply !== 'function' || typeof model === 'function' || !('initial' in model))
    throw new ModelError('linearizable() was not given a model.', 'Pass { initial, apply } as its second argument.');
  const unknown = Object.keys(model).find((key) => !MODEL_KEYS.includes(key));
  if (unknown !== undefined) throw new ModelError(`A model has no setting "${unknown}".`, suggest(unknown, MODEL_KEYS));
  const { key, maxSteps = 1 } = model;
  if (key !== undefined && typeof key !== 'function')
    throw new ModelError(`The model's key is ${briefValue(key)}.`, 'Pass a function, as in (call) => call.option.key.');
  if (!Number.isSafeInteger(maxSteps) || maxSteps < 1)
    throw new ModelError(`The model's maxSteps is ${briefValue(maxSteps)}.`, 'Pass a whole number from 1.');
}

function checkHistory(history: readonly Call[]): void {
  if (!Array.isArray(history))
    throw new UsageError(
      `linearizable() was given ${briefValue(history)} as its history.`,
      'Pass an array of calls. In a suite, the steps after .load() have one, as `history`.',
    );
  for (let at = 0; at < history.length; at++) {
    const remedy = remedyFor(history[at] ?? {});
    if (remedy)
      throw new UsageError(`Call ${at} of the history cannot be checked: ${briefValue(history[at])}.`, remedy);
  }
}

function remedyFor({ action, outcome, startMs, endMs }: Call): string | undefined {
  if (typeof action !== 'string') return 'Give it an action, which is a string.';
  if (outcome !== 'ok' && outcome !== 'unknown' && outcome !== 'failed')
    return "Give it the outcome 'ok', 'unknown' or 'failed'.";
  if (!Number.isFinite(startMs)) return 'Give it a startMs, which is a number.';
  if (outcome === 'ok' && !(Number.isFinite(endMs) && (endMs as number) >= startMs))
    return "Give it an endMs that is not before its startMs, or the outcome 'unknown'.";
  return undefined;
}
