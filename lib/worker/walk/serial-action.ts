import { SERVER_EXIT_MS, type SerialDefinition } from '../../base/definition/definition.js';
import { applyPatches, BarrierError } from '../../base/values/carry.js';
import { encodeWithin } from '../../base/values/codec.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { barriersOf, routeOf } from '../../plan/route.js';
import { codeAt, digitAt } from '../../plan/route-code.js';
import { Activity } from './activity.js';
import { enterBranchEnv, watchBranchEnv } from './branch-env.js';
import { setTimeout } from './clock.js';
import { takeExitCode } from './exit-code.js';
import { copyable, propertyInSerial } from './fixtures/serial-fixtures.js';
import { Blocked } from './fixtures/shared-fixtures.js';
import type { Program } from './program.js';
import { reportError } from './runtime.js';

export interface SerialCall {
  kind: 'serial' | 'undo';
  /** The digits of any walk in the branch, and this action's position among that walk's serial actions, from 1. */
  digits: Int32Array;
  depth: number;
  /** The patches of the serial actions before this one. An undo also gets the patches of its own action. */
  patches: readonly string[];
  onStart(timeoutMs: number): void;
  onPatch(patch: string): void;
}

/** Runs a serial action or its undo, reports its failure if there is one, and says whether it succeeded. */
export async function runSerialAction(program: Program, call: SerialCall): Promise<boolean> {
  const { runtime, values, suite } = program;
  const { kind, digits, depth } = call;
  const route = routeOf(program.shape, digits);
  const serials = barriersOf(route)
    .slice(0, depth)
    .map((at) => route[at]);
  const own = serials[depth - 1];
  const step = codeAt(suite, own, digits).step as SerialDefinition;
  const code = kind === 'undo' ? step.undo : step.run;
  const timeoutMs = step.timeoutMs ?? program.timeoutMs;
  const title = `${kind === 'undo' ? 'The undo of' : 'Serial action'} ${own.name}=${own.id} of ${suite.name}`;
  const activity = new Activity(runtime);
  const consumer = { read: (dimension: number) => digits[dimension] };
  const caller = { code, use: step.use, activity, consumer };
  let succeeded = true;
  let isOver = false;
  const fail = (thrown: unknown): void => {
    succeeded = false;
    // A fixture's failure has been reported already. If it prevented an undo, report that too.
    if (!Blocked.is(thrown) || kind === 'undo')
      reportError(runtime, kind, `${title} failed`, thrown, step.site, activity);
  };

  const context = {
    state: undefined as unknown,
    picks: {} as Record<string, unknown>,
    log: (...parts: unknown[]) => activity.log(...parts),
    defer: (cleanup: () => unknown) => activity.defer(cleanup),
    signal: activity.signal,
    patch: (fields: unknown) => {
      const patch = encodePatch(fields, runtime.settings.maxStateBytes);
      applyPatches(context.state, [patch]);
      if (!isOver) call.onPatch(patch);
    },
  };

  await values.shared.close('epoch');
  enterBranchEnv(call.patches);
  let envPatchOf: (() => string | undefined) | undefined;
  try {
    context.state = await activity.timed(timeoutMs, suite.definition.state ?? (() => ({})));
    applyPatches(context.state, call.patches);
    for (const used of suite.steps.slice(0, own.inSuite))
      if (used.kind === 'use') Object.defineProperty(context, used.name, await propertyInSerial(values, used, caller));
    for (const each of serials) {
      const picked = codeAt(suite, each, digits);
      context.picks[each.name] = await values.value(picked.choices[digitAt(picked, digits)], each.name, consumer);
    }
    await letServersExit(program);
    envPatchOf = watchBranchEnv();
    runtime.isInSerialAction = true;
    call.onStart(timeoutMs);
    await activity.timed(timeoutMs, () => code?.(context.picks[own.name], copyable(context)));
  } catch (thrown) {
    fail(thrown);
  }
  isOver = true;
  await activity.cleanUp(timeoutMs, fail);
  await letServersExit(program);
  runtime.isInSerialAction = false;
  const exitCode = takeExitCode(runtime);
  if (exitCode) fail(exitCode);
  const envPatch = envPatchOf?.();
  if (envPatch && kind === 'serial') call.onPatch(envPatch);
  await values.shared.close('epoch');
  if (succeeded) activity.publish(true);
  return succeeded;
}

async function letServersExit({ suite }: Program): Promise<void> {
  if (suite.fixtures.all.some(({ inSerial }) => inSerial))
    await new Promise((resolve) => setTimeout(resolve, SERVER_EXIT_MS));
}

function encodePatch(fields: unknown, maxBytes: number): string {
  if (!isPlainObject(fields)) throw new TypeError('patch() needs an object of fields.');
  return encodeWithin(
    fields,
    maxBytes,
    ({ message }) =>
      new BarrierError(
        `patch${message}, which cannot be sent to the walks.`,
        'Patch only data, or declare the class with serializable().',
      ),
    () => new BarrierError(`The patch is larger than ${maxBytes} bytes.`, 'Patch less, or raise maxStateBytes.'),
  );
}
