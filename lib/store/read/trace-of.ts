import { passedSecrets } from '../../base/run-variables.js';
import { unpackCarry } from '../../base/values/carry.js';
import { decodeForDisplay, holdsSecret } from '../../base/values/codec.js';
import { show } from '../../base/values/show.js';
import { TRACE_FORMAT } from '../../base/versions.js';
import { withSeeds } from '../../plan/generated-steps.js';
import type { SuitePlan, TracedShape } from '../../plan/plan.js';
import { barriersOf, columnIdsOf, pickIdsOf, routeOf } from '../../plan/route.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import type { WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { shownStepsOf } from '../../results/groups.js';
import { OutcomeTable } from '../../results/outcome-table.js';
import type { Trace } from '../../results/trace.js';
import { includes, sizeOf, slice } from '../../search/space/ranges.js';
import { wholeAttachment } from '../large-files.js';
import type { Turn } from '../records.js';
import type { RunStore } from '../run-store.js';
import { commitsHolding, enterEndings, readTurns } from './run-results.js';
import { withTaken } from './sequences-of.js';
import { workOf } from './turn-work.js';

/** One pass of one walk. */
interface Story {
  details: WalkDetail[];
  /** For each barrier: the turn after which the walk waited there, and its state. */
  waits: { turn: number; shownState: string }[];
}

/** Puts one walk's trace together. It reads only the commits that hold the walk. */
export async function traceOf(run: RunStore, walk: number): Promise<Trace> {
  const [record, index, turns] = await Promise.all([
    run.record(),
    run.index(),
    run.lastTurn().then((last) => readTurns(run, last)),
  ]);
  const table = new OutcomeTable();
  const stories = new Map<number, Story>();
  let failedPass: number | undefined;
  let lastEnded = -1;

  for await (const { turn, commit } of commitsHolding(run, turns, [walk])) {
    const story = stories.get(turn.pass.number) ?? { details: [], waits: [] };
    stories.set(turn.pass.number, story);
    story.details.push(...commit.details.filter((detail) => detail.walk === walk));
    if (includes(commit.waiting, walk)) {
      const carry = (await run.states(turn.number, commit.first))[sizeOf(slice(commit.waiting, 0, walk))];
      story.waits.push({ turn: turn.number, shownState: show(unpackCarry(carry, decodeForDisplay).state) });
    } else if (!includes(commit.lost, walk)) {
      enterEndings(table, commit, turn.pass.number > 0, []);
      lastEnded = turn.number;
      if (table.endingAt(walk).outcome === 'failed') failedPass = turn.pass.number;
    }
  }
  const block = turns
    .filter(({ number }) => number > lastEnded)
    .flatMap(({ blocked }) => blocked)
    .find(({ walks }) => includes(walks, walk));
  const ending = block ? ({ outcome: 'blocked', reason: block.reason } as const) : table.endingAt(walk);
  // Of a flaky walk, the pass that failed is the one worth reading.
  const { details, waits } = stories.get(failedPass ?? -1) ??
    [...stories.values()].at(-1) ?? { details: [], waits: [] };

  const sequences = details.findLast((detail) => detail.choices)?.choices?.taken;
  const suite = withTaken(index, sequences ? [[walk, sequences]] : []).suiteOf(walk);
  const [shape, digits] = suite.walkAt(walk);
  const route = routeOf(shape, digits);
  const barriers = barriersOf(route);
  const timed = new Map<number, Pick<Trace['steps'][number], 'ms' | 'shownState' | 'afterMoves'>>();
  for (const { at, move, ...step } of details.flatMap(({ steps = [] }) => steps))
    timed.set(at, move === undefined ? step : { afterMoves: [...(timed.get(at)?.afterMoves ?? []), step] });
  const passed = Object.keys(passedSecrets(record.settings.secrets));
  return {
    format: TRACE_FORMAT,
    kind: 'combwalk trace',
    runId: run.id,
    id: suite.idOf(walk),
    number: shape.series?.repeated[walk] ?? walk,
    outcome: ending.outcome,
    reason: ending.reason,
    picks: pickIdsOf(shape, digits),
    steps: shownStepsOf(route, ending, waits.length).map((step, at) => ({ ...step, ...timed.get(at) })),
    failedStep: 'errorClass' in ending ? ending.step : undefined,
    error: details.findLast(({ error }) => error)?.error,
    ...(await doubtsAbout(run, shape.name, ending)),
    barriers: waits.map(({ turn, shownState }, depth) => ({
      at: barriers[depth],
      shownState,
      meanwhile: meanwhile(index, turns, turn, walk),
    })),
    shownState: details.findLast(({ shownState }) => shownState)?.shownState,
    logs: details.flatMap(({ logs = [] }) => logs),
    sharedLogs: details.findLast(({ error }) => error)?.sharedLogs,
    history: details.findLast(({ history }) => history)?.history,
    schedule: details.findLast(({ schedule }) => schedule)?.schedule,
    attachments: await Promise.all(
      details.flatMap(({ attachments = [] }) => attachments.map((each) => wholeAttachment(run, each))),
    ),
    env: record.settings.env,
    passedSecrets: passed.length > 0 ? passed : undefined,
    suite: withoutSecrets(withSeeds(narrowed(shape, digits), record.settings.seed, suite.valueNumberOf(walk))),
  };
}

/** What the run found that weakens a passing replay: the failure comes by chance, or only after other walks. */
async function doubtsAbout(
  run: RunStore,
  suite: string,
  ending: Ending,
): Promise<Pick<Trace, 'chance' | 'passesAlone'>> {
  const summary = ending.errorClass === undefined ? undefined : await run.summary();
  const failure = [...(summary?.failures ?? []), ...(summary?.flaky ?? [])].find(({ detail, ...each }) => {
    const { name, location } = detail.error;
    const isAtLine = each.testFile
      ? each.testFile.path === ending.where
      : ending.where === (location && `${location.file}:${location.line}`) && name === ending.errorClass;
    return each.suite === suite && each.step === ending.step && isAtLine && (each.chance ?? each.sharedState);
  });
  return { chance: failure?.chance, passesAlone: failure?.sharedState?.alone === 'passes' || undefined };
}

/** The serial actions and undos of other branches that ran after a turn, before the walk's own next one. */
function meanwhile(index: WalkIndex, turns: Turn[], after: number, walk: number): string[] {
  const ran: string[] = [];
  for (const turn of turns.filter(({ number }) => number > after)) {
    const { kind, action, span } = workOf(turn, index);
    if (!action || !span) continue;
    if (index.suiteOf(span.first) !== index.suiteOf(walk) || (span.first <= walk && walk < span.end)) break;
    ran.push(`${kind === 'undo' ? 'undo ' : ''}${action.label}`);
  }
  return ran;
}

/** The suite with only one walk's option in each dimension. */
export function narrowed(
  { name, file, dimensions, stages, sources, lock }: SuitePlan,
  digits: ArrayLike<number>,
): TracedShape {
  return {
    name,
    file,
    stages,
    sources,
    lock,
    dimensions: dimensions.map((dimension, at) => {
      const option = dimension.options[digits[at]];
      return { ...dimension, options: [{ ...option, columns: columnIdsOf(option) }] };
    }),
  };
}

function withoutSecrets(shape: TracedShape): TracedShape {
  return {
    ...shape,
    sources: Object.fromEntries(Object.entries(shape.sources).filter(([, items]) => !items.some(holdsSecret))),
    dimensions: shape.dimensions.map((dimension) => ({
      ...dimension,
      options: dimension.options.map((option) =>
        option.value !== undefined && holdsSecret(option.value) ? { ...option, value: undefined } : option,
      ),
    })),
  };
}
