// Decides which serial actions are `fresh` by default. Suppose that a walk has written something, and then waits while
// another option's branch runs. It no longer tests its own option: the other branch's clean restart may save a write
// that its own crash would have lost.

import type { SerialDefinition } from '../base/definition/definition.js';
import { onlyPicks } from '../base/definition/step-kinds.js';
import type { ResolvedOption } from '../suite/resolve/choices.js';
import { type ListedStep, stepsIn } from '../suite/resolve/listed-walks.js';
import type { ResolvedStep, ResolvedSuite } from '../suite/resolve/resolve.js';
import { Mistakes } from './mistakes.js';
import { freshDepthOf } from './passes.js';
import type { SuitePlan } from './plan.js';

/**
 * The serial actions that are fresh by default: they do not set `fresh`, and walks branch there after running code of
 * their own.
 */
export function freshByDefault({ definition, steps }: ResolvedSuite): Set<SerialDefinition> {
  const found: SerialDefinition[] = [];
  let hasRunCode = definition.state !== undefined;
  let hasInvariant = false;
  for (const [at, entry] of steps.entries()) {
    if (entry.kind === 'use') hasRunCode ||= entry.fixture.scope === 'walk';
    else if (entry.kind === 'check') {
      hasInvariant ||= entry.step.kind === 'invariant';
      hasRunCode ||= entry.step.kind !== 'invariant';
    } else if (entry.step?.kind === 'serial') {
      if (hasRunCode && entry.dimension.options.length > 1) found.push(entry.step);
      hasRunCode ||= hasInvariant;
    } else if (entry.step?.kind === 'listed') {
      const walks = entry.dimension.options.map(stepsIn);
      const isCode = ({ step }: ListedStep): boolean => hasInvariant || step.kind !== 'serial';
      found.push(...atForks(walks, hasRunCode, isCode, steps.slice(at + 1).some(hasSerialAction)));
      hasRunCode ||= walks.some((walk) => walk.some(isCode));
    } else if (entry.step) hasRunCode ||= !onlyPicks(entry.step.kind) || entry.dimension.options.some(isBuiltByCode);
  }
  return new Set(found.filter(({ fresh }) => fresh === undefined));
}

export function isBuiltByCode({ recipe }: ResolvedOption): boolean {
  if (recipe.kind === 'parts') return recipe.parts.some(([, part]) => isBuiltByCode(part));
  return recipe.kind === 'lazy' || (recipe.kind === 'fixture' && recipe.fixture.scope === 'walk');
}

export function hasSerialAction(entry: ResolvedStep): boolean {
  if (entry.kind !== 'dimension') return false;
  if (entry.step?.kind !== 'listed') return entry.step?.kind === 'serial';
  return entry.dimension.options.some((walk) => stepsIn(walk).some(({ step }) => step.kind === 'serial'));
}

/** The hand-listed walks that have taken the same serial picks so far. */
interface Fork {
  /** Each serial pick that some of these walks take next. */
  ways: Map<string, Fork & { step: SerialDefinition }>;
  /** Some of these walks list no further serial action, but wait for one that comes later in the suite. */
  hasWayOut?: boolean;
  hasRunCode?: boolean;
}

/**
 * The serial actions at which hand-listed walks part ways after some of them have run code. The ways may be two options
 * of one action, or two different actions.
 */
function atForks(
  walks: (readonly ListedStep[])[],
  hasRunCodeBefore: boolean,
  isCode: (listed: ListedStep) => boolean,
  isSerialActionNext: boolean,
): SerialDefinition[] {
  const forks: Fork[] = [{ ways: new Map() }];
  for (const walk of walks) {
    let [fork] = forks;
    let hasRunCode = hasRunCodeBefore;
    for (const listed of walk) {
      const { step, choice } = listed;
      if (step.kind === 'serial' && choice) {
        fork.hasRunCode ||= hasRunCode;
        const way = `${step.name}=${choice.id}`;
        const next = fork.ways.get(way) ?? { ways: new Map(), step };
        if (!fork.ways.has(way)) forks.push(next);
        fork.ways.set(way, next);
        fork = next;
      }
      hasRunCode ||= isCode(listed);
    }
    // The steps between the list and the next serial action may run code too.
    if (isSerialActionNext) fork.hasWayOut = fork.hasRunCode = true;
  }
  return forks
    .filter(({ ways, hasWayOut, hasRunCode }) => hasRunCode && ways.size + (hasWayOut ? 1 : 0) > 1)
    .flatMap(({ ways }) => [...ways.values()].map(({ step }) => step));
}

/**
 * Refuses a plan in which `fresh` by default would repeat an outer serial action that is unsafe to repeat, such as a
 * migration. Each new pass runs the outer actions again.
 */
export function refuseUnsafeRepeats(
  suite: ResolvedSuite,
  { serials, spans }: Pick<SuitePlan, 'serials' | 'spans'>,
): void {
  const byName = new Map([...freshByDefault(suite)].map((step) => [step.name, step]));
  if (byName.size === 0) return;
  const asWritten = serials.map((serial) => (byName.has(serial.name) ? { ...serial, fresh: false } : serial));
  for (let at = 1; at < spans.length; at++) {
    const paths = [spans[at - 1].path, spans[at].path];
    const startTogether = (settings: SuitePlan['serials']): boolean =>
      new Set(paths.map((path) => String(path.slice(0, freshDepthOf(settings, path))))).size === 1;
    if (startTogether(serials) || !startTogether(asWritten)) continue;
    const shared = paths[0].findIndex((position, depth) => position !== paths[1][depth]);
    const outer = paths[0].slice(0, shared < 0 ? undefined : shared);
    const repeated = outer.map((position) => serials[position]).find(({ undo, idempotent }) => !undo && !idempotent);
    if (!repeated) continue;
    const names = paths.flatMap((path) => path.slice(outer.length).map((position) => serials[position].name));
    const name = names.find((each) => byName.has(each)) as string;
    throw new Mistakes([
      {
        problem: `Suite "${suite.name}" starts over for each option of serial action "${name}", so that no walk waits through another option. That would run "${repeated.name}" again, which has no undo and is not idempotent.`,
        remedy: `Give "${repeated.name}" an undo or { idempotent: true }. Or give "${name}" { fresh: true } to repeat "${repeated.name}" anyway, or { fresh: false } to start all its walks together.`,
        site: byName.get(name)?.site,
      },
    ]);
  }
}
