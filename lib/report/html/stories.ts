import type { WalkDetail } from '../../results/details.js';
import type { Story } from './page-data.js';

const FIRST_OF_EACH = 20;
const MAX_ATTACHMENT_LENGTH = 1_400_000;

/**
 * Keeps walks' details while there is room. The first walks of each way of failing have room of their own, so that
 * neither a common failure nor `--trace all` can push out a rare one.
 */
export class Stories {
  private readonly room = { first: 12_000_000, failed: 4_000_000, other: 4_000_000 };
  private readonly seen = new Map<string, number>();
  private readonly kept = new Map<number, { pass: number; story: Story }>();
  /** A retry that passes must not replace the failure, which is the pass worth reading. */
  private readonly failed = new Map<number, Story>();

  add({ state: _, attachments = [], ...detail }: WalkDetail, pass: number): void {
    const { walk, error } = detail;
    const key = error && JSON.stringify([error.name, error.location]);
    const budget = !key ? 'other' : (this.seen.get(key) ?? 0) < FIRST_OF_EACH ? 'first' : 'failed';
    if (this.room[budget] <= 0) return;
    if (key) this.seen.set(key, (this.seen.get(key) ?? 0) + 1);
    const small = attachments.filter(({ data }) => data.length <= MAX_ATTACHMENT_LENGTH);
    this.room[budget] -= JSON.stringify([detail, small]).length;

    const known = this.kept.get(walk);
    const before = known?.pass === pass ? known.story : undefined;
    const joined = <Item>(earlier: Item[] = [], later: Item[] = []): Item[] | undefined =>
      earlier.length + later.length > 0 ? [...earlier, ...later] : undefined;
    const story: Story = {
      ...before,
      ...detail,
      logs: joined(before?.logs, detail.logs),
      steps: joined(before?.steps, detail.steps),
      attachments: joined(before?.attachments, small),
      leftOut: joined(
        before?.leftOut,
        attachments.filter((each) => !small.includes(each)).map(({ name }) => name),
      ),
    };
    this.kept.set(walk, { pass, story });
    if (error) this.failed.set(walk, story);
  }

  of(walk: number): Story | undefined {
    return this.failed.get(walk) ?? this.kept.get(walk)?.story;
  }

  all(): Story[] {
    return [...this.kept.keys()].map((walk) => this.of(walk) as Story);
  }
}
