import { command } from '../../../base/command.js';
import { readable } from '../../../base/values/readable.js';
import { SuiteIndex } from '../../../plan/walk-index.js';
import type { RunError } from '../../../results/details.js';
import type { Ending } from '../../../results/ending.js';
import { type Factor, factorsOf } from '../../../results/factors.js';
import { includes, membersOf, rangesOf, slice } from '../../../search/space/ranges.js';
import { replayCommand, runOfShard, walkCommand } from '../../commands.js';
import { OutcomeReader } from '../outcome-bytes.js';
import type { PageData, PageSuite, Story } from '../page-data.js';

const WALKS_PER_CLOCK_READ = 16_384;
const SLICE_MS = 25;

export interface PageFactor extends Factor {
  /** Each level as a card writes it. */
  shown: string[];
}

export interface Suite extends PageSuite {
  index: SuiteIndex;
  factors: PageFactor[];
  outcomes: Uint8Array;
}

export interface Model extends Omit<PageData, 'suites' | 'stories'> {
  suites: Suite[];
  stories: Map<number, Story>;
}

/** A walk of the run, with the code of its ending. */
export interface RunWalk {
  walk: number;
  suite: Suite;
  code: number;
}

/** A walk of the run, or one that `explain` ran and that is the example of the failure at the position `group`. */
export type Walk = RunWalk | { walk: number; group: number };

function pageFactorsOf({ plan }: PageSuite): PageFactor[] {
  const literals = new Map(plan.dimensions.flatMap(({ options }) => options.flatMap(({ literals = [] }) => literals)));
  return factorsOf(plan).map((factor) => ({
    ...factor,
    shown: factor.levels.map((id) => literals.get(id) ?? readable(id)),
  }));
}

async function unpack(id: string): Promise<Response> {
  const text = atob(document.getElementById(id)?.textContent ?? '');
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')));
}

export async function loadModel(): Promise<Model> {
  const data: PageData = await (await unpack('data')).json();
  const outcomes = new Uint8Array(await (await unpack('outcomes')).arrayBuffer());
  return {
    ...data,
    suites: data.suites.map((suite) => ({
      ...suite,
      index: new SuiteIndex(suite.plan),
      factors: pageFactorsOf(suite),
      outcomes: outcomes.subarray(...suite.bytes),
    })),
    stories: new Map(data.stories.map((story) => [story.walk, story])),
  };
}

/** Visits a suite's walks whose ending is `wanted`. It pauses to keep the page responsive, until `signal` aborts. */
export async function scan(
  { outcomes, index }: Suite,
  wanted: readonly boolean[],
  signal: AbortSignal,
  visit: (walk: number, code: number, digits: Int32Array) => void,
): Promise<void> {
  let pauseAtMs = performance.now() + SLICE_MS;
  let visited = 0;
  for (const range = new OutcomeReader(outcomes); range.next(); ) {
    if (!wanted[range.code]) continue;
    for (let walk = range.first; walk < range.end; walk++) {
      visit(walk, range.code, index.digitsOf(walk));
      if (++visited % WALKS_PER_CLOCK_READ !== 0 || performance.now() < pauseAtMs) continue;
      await new Promise((resolve) => setTimeout(resolve));
      if (signal.aborted) return;
      pauseAtMs = performance.now() + SLICE_MS;
    }
  }
}

/** Those of these walks that the report has. */
export function walksNumbered({ suites, groups }: Model, numbers: number[]): Walk[] {
  const wanted = rangesOf(new Set(numbers));
  const found: Walk[] = [];
  for (const suite of suites) {
    const own = slice(wanted, suite.index.first, suite.index.end);
    const range = new OutcomeReader(suite.outcomes);
    for (const walk of membersOf(own)) {
      while (range.end <= walk && range.next());
      if (range.first <= walk && walk < range.end) found.push({ walk, suite, code: range.code });
    }
  }
  for (const [group, { ofExplain }] of groups.entries())
    if (ofExplain && includes(wanted, ofExplain.walk)) found.push({ walk: ofExplain.walk, group });
  return found;
}

/** Runs work that the next call supersedes, and marks `view` as busy meanwhile. */
export function latestOnly(view: HTMLElement, work: (signal: AbortSignal) => Promise<void>): () => Promise<void> {
  let controller = new AbortController();
  return async () => {
    controller.abort();
    controller = new AbortController();
    const { signal } = controller;
    view.setAttribute('aria-busy', 'true');
    await work(signal);
    if (!signal.aborted) view.setAttribute('aria-busy', 'false');
  };
}

export function suiteNamed({ suites }: Model, name: string | undefined): Suite | undefined {
  return suites.find(({ plan }) => plan.name === name);
}

/** Whether a run error is the one that a blocked walk's reason names. */
export function isBlockedBy({ message }: RunError, { plan }: Suite, { outcome, reason = '' }: Ending): boolean {
  if (outcome !== 'blocked' || !reason.endsWith(' failed')) return false;
  const subject = reason[0].toUpperCase() + reason.slice(1, -' failed'.length);
  return message.startsWith(`${subject} of ${plan.name} `) || message.startsWith(`${subject} failed`);
}

/** The run that has a walk, and the flags that find that run. The walks of a missing shard are in no run. */
function runOf({ summary, place, shardWalks, groups }: Model, walk: number): ReturnType<typeof runOfShard> | undefined {
  const explainRun = groups.find(({ ofExplain }) => ofExplain?.walk === walk)?.ofExplain?.runId;
  if (explainRun) return [explainRun, place];
  const shard = shardWalks.findIndex((walks) => includes(walks, walk));
  return shard < 0 ? undefined : runOfShard(summary, place, shard);
}

/** The command that prints what the run kept of a walk. */
export function traceCommand(model: Model, id: string, walk: number, flags: string[] = []): string {
  const [runId, place] = runOf(model, walk) ?? [model.summary.runId, model.place];
  return walkCommand('trace', id, runId, [...place, ...flags]);
}

/** The command that replays a walk, with the same flags as its failure's own command. */
export function replayCommandOf(model: Model, { suite, walk, code }: RunWalk): string {
  const id = suite.index.idOf(walk);
  const { replayFlags = [] } = suite.plan;
  const run = runOf(model, walk);
  if (!run) return command(id.startsWith('-') ? ['replay', '--', id] : ['replay', id], replayFlags);
  const repeats = Math.max(1, ...suite.groupsOf[code].map((group) => model.groups[group].repeats ?? 1));
  return replayCommand(id, ...run, { repeats, replayFlags });
}
