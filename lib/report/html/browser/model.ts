import { command } from '../../../base/command.js';
import { SuiteIndex } from '../../../plan/walk-index.js';
import type { RunError } from '../../../results/details.js';
import type { Ending } from '../../../results/ending.js';
import { type Factor, factorsOf } from '../../../results/factors.js';
import { includes } from '../../../search/space/ranges.js';
import { runOfShard, walkCommand } from '../../commands.js';
import { OutcomeReader } from '../outcome-bytes.js';
import type { PageData, PageSuite, Story } from '../page-data.js';

const WALKS_PER_CLOCK_READ = 16_384;
const SLICE_MS = 25;

export interface Suite extends PageSuite {
  index: SuiteIndex;
  factors: Factor[];
  outcomes: Uint8Array;
}

export interface Model extends Omit<PageData, 'suites' | 'stories'> {
  suites: Suite[];
  stories: Map<number, Story>;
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
      factors: factorsOf(suite.plan),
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

/** A command on one of the report's walks. */
export function commandFor(
  { summary, place, shardWalks }: Model,
  name: 'replay' | 'trace',
  id: string,
  walk: number,
  flags: string[] = [],
): string {
  const shard = shardWalks.findIndex((walks) => includes(walks, walk));
  // The walks of a missing shard are in no run, but their ids are enough.
  if (shard < 0) return command([name, '--', id], []);
  const [runId, own] = runOfShard(summary, place, shard);
  return walkCommand(name, id, runId, [...own, ...flags]);
}
