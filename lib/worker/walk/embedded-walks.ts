// Runs a suite's walks inside another test runner, in that runner's process.

import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isCi } from '../../base/ci.js';
import { definedAs, SCOPES } from '../../base/definition/definition.js';
import { registry } from '../../base/definition/registry.js';
import { UsageError } from '../../base/errors.js';
import { mask } from '../../base/values/secrets.js';
import { recordsValues } from '../../plan/generated-steps.js';
import { planSuites } from '../../plan/planner.js';
import { type FoundSuite, type ReadSuite, readSources, readSuite, type SourceItems } from '../../plan/read-suite.js';
import { walkIdOf } from '../../plan/route.js';
import { withSequences } from '../../plan/sequences.js';
import { SuiteSpace } from '../../plan/suite-space.js';
import { SuiteIndex } from '../../plan/walk-index.js';
import type { RunError } from '../../results/details.js';
import { failsTheRun, type Outcome } from '../../results/ending.js';
import { type ShownSchedule, scheduleLineText } from '../../results/schedules.js';
import type { Suite } from '../../suite/api/suite-type.js';
import type { PlannedPicks } from '../../suite/api/types.js';
import { predicateCaller } from '../../suite/resolve/planned-picks.js';
import { sourcesOf } from '../../suite/resolve/resolve.js';
import { BARE_SETTINGS } from '../protocol/limits.js';
import { ErrorReader } from './error-reader.js';
import { markFinder } from './marks.js';
import { openProgram } from './program.js';
import type { Runtime } from './runtime.js';
import { WholeWalk } from './whole-walk.js';

const MAX_EMBEDDED_WALKS = 1_000_000;
const SCHEDULE_LINES_SHOWN = 40;
const warned = new Set<string>();

/** One walk, for another test runner to run. */
export interface RunnableWalk<State = unknown, P = Record<string, unknown>> {
  readonly id: string;
  /** A fixture or a lazy value appears as its id. */
  readonly picks: P;
  /** Whether it is marked to be skipped, in which case `run` runs nothing. */
  readonly skip: boolean;
  /** Runs it whole, with its serial actions, undos and fixtures of every scope. It rejects with the step's own error. */
  run(): Promise<{ outcome: Outcome; state: State }>;
}

/**
 * A suite's walks, for Vitest, Jest or `node:test`. Run those of a suite with serial actions one at a time.
 *
 * @example for (const walk of walks(volume)) test(walk.id, walk.run);
 */
export function walks<State, Raw, Used, Serial, Names>(
  suite: Suite<State, Raw, Used, Serial, Names>,
): RunnableWalk<State, PlannedPicks<Raw>>[] {
  const found = foundSuite(suite);
  const sources = readSources(sourcesOf(found.definition), found.folder);
  if (!(sources instanceof Promise)) return runnable(found, sources) as never;
  sources.catch(() => {});
  throw new UsageError(
    `Suite "${found.definition.name}" has an asynchronous source of options.`,
    'Use `await loadWalks(suite)` in place of `walks(suite)`.',
  );
}

/** As `walks`, for a suite that has an asynchronous source of options. */
export async function loadWalks<State, Raw, Used, Serial, Names>(
  suite: Suite<State, Raw, Used, Serial, Names>,
): Promise<RunnableWalk<State, PlannedPicks<Raw>>[]> {
  const found = foundSuite(suite);
  return runnable(found, await readSources(sourcesOf(found.definition), found.folder)) as never;
}

function foundSuite(suite: unknown): FoundSuite {
  const definition = definedAs('suite', suite);
  if (!definition) throw new UsageError('walks() was not given a suite.', 'Pass what suite() returns.');
  registry.unextended.delete(definition);
  // The first frame is in this package, and the next file on the stack is the suite's own.
  const files = [...(definition.site.stack ?? '').matchAll(/^\s+at (?:.*? \()?(.+?):\d+:\d+\)?$/gm)].map(
    ([, file]) => file,
  );
  const file = files.find((each) => each !== files[0]) ?? '.';
  return {
    definition: { ...definition, name: definition.name ?? 'suite' },
    file,
    folder: dirname(file.startsWith('file:') ? fileURLToPath(file) : file),
  };
}

function runnable(found: FoundSuite, sources: SourceItems): RunnableWalk[] {
  const read = readSuite(found, sources, false);
  const selection = { seed: 0, forbidOnly: isCi() };
  const [plan] = planSuites([new SuiteSpace(read)], selection, { files: [], setupFiles: [] }).suites;
  if (plan.count > MAX_EMBEDDED_WALKS) {
    throw new UsageError(
      `Suite "${plan.name}" has ${plan.selected} walks, more than another runner can list.`,
      'Add .cover(2), or run it with `combwalk run`.',
    );
  }
  const index = new SuiteIndex(plan);
  const call = predicateCaller(read.resolved.dimensions);
  const skipsOf = markFinder(read.resolved, 'skip');

  return Array.from({ length: plan.count }, (_, number) => {
    const digits = index.digitsOf(number).slice();
    const id = index.idOf(number, digits);
    const picks = {};
    call(
      (all) => Object.assign(picks, all),
      (dimension) => digits[dimension],
    );
    return {
      id,
      picks,
      skip: Boolean(skipsOf?.(digits).length),
      run: () => run(read, id, number, digits, index),
    };
  });
}

async function run(
  read: ReadSuite,
  id: string,
  number: number,
  digits: Int32Array,
  index: SuiteIndex,
): ReturnType<RunnableWalk['run']> {
  const errors: RunError[] = [];
  const runtime: Runtime = {
    // The other test runner has a timeout of its own.
    settings: BARE_SETTINGS,
    errors: new ErrorReader(),
    echoes: true,
    attribute: (_, work) => work(),
    notify: (notice) => {
      if (notice.type === 'error') errors.push(notice.error);
      if (notice.type === 'output') console.log(notice.line.text);
      if (notice.type !== 'warning' || warned.has(notice.text)) return;
      warned.add(notice.text);
      console.warn(`Warning: ${mask(notice.text)}`);
    },
  };
  const program = openProgram(runtime, read, () => id);
  program.ordinalOf = () => index.ordinalOf(number);
  program.valueNumberOf = () => index.valueNumberOf(number);
  const { ending, failure, state, choices, schedule } = await new WholeWalk(program, number, digits).run();
  await program.values.shared.close(...SCOPES);
  if (ending.outcome === 'failed' && choices) {
    const { suite, rows } = withSequences(read.shape, [{ digits, sequences: choices.taken }]);
    const note = `The ${recordsValues(read.shape) ? 'values' : 'moves'} that failed: ${walkIdOf(suite, rows[0])}\nPass that id to \`combwalk run\` to shrink them.`;
    const error = failure?.thrown;
    // A runner may show only the error, and the error of a race says little without its schedule.
    if (schedule && error instanceof Error) Reflect.set(error, 'message', withSchedule(error.message, schedule, note));
    else console.error(note);
  }
  if (ending.outcome === 'failed') throw withStack(failure?.thrown);
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join('\n'));
  if (failsTheRun(ending))
    throw new Error(`${id} was expected to fail${ending.reason ? ` (${ending.reason})` : ''}, but passed.`);
  return { outcome: ending.outcome, state };
}

/** Some of combwalk's own errors have an empty stack, and Jest prints only the stack. */
function withStack(thrown: unknown): unknown {
  if (thrown instanceof Error && thrown.stack === '') thrown.stack = String(thrown);
  return thrown;
}

function withSchedule(message: string, { doubts, lines }: ShownSchedule, note: string): string {
  const moves = lines.slice(-SCHEDULE_LINES_SHOWN).map((line) => scheduleLineText(line));
  return [...doubts, message, '', ...moves, '', note].join('\n');
}
