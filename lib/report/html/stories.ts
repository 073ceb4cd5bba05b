import { bytesOf, MAX_INLINE_BYTES, type WalkDetail } from '../../results/details.js';
import { append, type Ranges } from '../../search/space/ranges.js';
import { wholeAttachment } from '../../store/large-files.js';
import type { RunStore } from '../../store/run-store.js';
import type { Story } from './page-data.js';

const MB = 1_000_000;

/** A failure's example, another walk that did not pass, or any other walk. */
type Rank = 'example' | 'failed' | 'other';

/** Keeps walks' details while there is room in the page. Each `Rank` has its own room, for text and for attachments. */
export class Stories {
  private readonly room: Record<Rank, { text: number; attached: number }> = {
    example: { text: Number.POSITIVE_INFINITY, attached: 24 * MB },
    failed: { text: 6 * MB, attached: 6 * MB },
    other: { text: 2 * MB, attached: 2 * MB },
  };
  private readonly kept = new Map<number, { pass: number; story: Story }>();
  /** A retry that passes must not replace the failure, which is the pass worth reading. */
  private readonly failed = new Map<number, Story>();
  private readonly dropped = new Set<number>();

  add(kept: WalkDetail, pass: number, rank: Rank): void {
    const { state: _, choices: _moves, allowed: _allowed, testFiles: _tests, attachments = [], ...detail } = kept;
    const { walk, error } = detail;
    // Most failed sequences leave only their moves.
    if (attachments.length === 0 && Object.values(detail).filter((each) => each !== undefined).length === 1) return;
    const room = this.room[rank];
    const known = this.kept.get(walk);
    // A story is kept whole or not at all.
    if (!known && room.text <= 0) return void this.dropped.add(walk);
    room.text -= JSON.stringify(detail).length;
    const fitting = attachments.filter((attachment) => {
      const fits =
        !attachment.file && bytesOf(attachment) <= MAX_INLINE_BYTES && attachment.data.length <= room.attached;
      if (fits) room.attached -= attachment.data.length;
      return fits;
    });

    const before = known?.pass === pass ? known.story : undefined;
    const leftOut = attachments
      .filter((each) => !fitting.includes(each))
      .map((each) => ({ name: each.name, bytes: bytesOf(each) }));
    const story: Story = {
      ...before,
      ...detail,
      logs: joined(before?.logs, detail.logs),
      steps: joined(before?.steps, detail.steps),
      attachments: joined(before?.attachments, fitting),
      leftOut: joined(before?.leftOut, leftOut),
    };
    this.kept.set(walk, { pass, story });
    if (error) this.failed.set(walk, story);
  }

  /** Adds a segment of a failure's example. A small file that is stored apart, such as a history, is read from `run`. */
  async addExample(run: RunStore, detail: WalkDetail, pass: number): Promise<void> {
    const attachments = [];
    for (const each of detail.attachments ?? []) {
      const fits = bytesOf(each) <= Math.min(MAX_INLINE_BYTES, this.room.example.attached);
      // A file that cannot be read must not cost the whole page. The page offers `trace` for it, which says what is wrong.
      attachments.push(fits ? await wholeAttachment(run, each).catch(() => each) : each);
    }
    this.add({ ...detail, attachments }, pass, 'example');
  }

  of(walk: number): Story | undefined {
    return this.failed.get(walk) ?? this.kept.get(walk)?.story;
  }

  all(): Story[] {
    return [...this.kept.keys()].map((walk) => this.of(walk) as Story);
  }

  leftOut(): Ranges {
    const walks: Ranges = [];
    for (const walk of Float64Array.from(this.dropped).sort()) append(walks, walk, walk + 1);
    return walks;
  }
}

function joined<Item>(earlier: Item[] = [], later: Item[] = []): Item[] | undefined {
  return earlier.length + later.length > 0 ? [...earlier, ...later] : undefined;
}
