import { types } from 'node:util';
import { mask } from '../../base/values/secrets.js';
import { clip, show } from '../../base/values/show.js';
import { type Attachment, costOf, type LogLine, type WalkDetail } from '../../results/details.js';

/** For each segment of a walk: how much of its log is kept, how much it may print before it fails, and what it may attach. */
const MAX_LOG_KEPT = 64 * 1024;
export const MAX_LOG_WRITTEN = 16 * 1024 * 1024;
const MAX_ATTACHED_BYTES = 8 * 1024 * 1024;

/** What one piece of user code logs and attaches. Only the start and the end of a long log are kept. */
export class Notes {
  /** What the walk's `.tests` steps have found. */
  testFiles: WalkDetail['testFiles'] = undefined;
  readonly attachments: Attachment[] = [];
  written = 0;
  attached = 0;
  private readonly head: LogLine[] = [];
  private headSize = 0;
  private tail: LogLine[] = [];
  private tailSize = 0;
  private dropped = 0;

  get lines(): LogLine[] {
    this.trim();
    const gap: LogLine[] = this.dropped > 0 ? [{ stream: 'log', text: `… ${this.dropped} lines left out …` }] : [];
    return [...this.head, ...gap, ...this.tail];
  }

  get size(): number {
    return this.headSize + this.tailSize + this.attached;
  }

  add({ at, move, stream, text }: LogLine): LogLine {
    this.written += text.length + 1;
    const line = { at, move, stream, text: clip(text) };
    const size = costOf(line);
    if (this.headSize < MAX_LOG_KEPT / 2) {
      this.head.push(line);
      this.headSize += size;
    } else {
      this.tail.push(line);
      this.tailSize += size;
      if (this.tailSize > MAX_LOG_KEPT) this.trim();
    }
    return line;
  }

  /** A Blob can only be read later. The returned function does that, and must be called before the notes are used. */
  attach(at: number, name: string, data: unknown, mostBytes = MAX_ATTACHED_BYTES): (() => Promise<void>) | undefined {
    const blob = Object.prototype.toString.call(data).match(/ (Blob|File)]/) ? (data as Blob) : undefined;
    const bytes = bytesOf(blob ? new ArrayBuffer(0) : data);
    const text = bytes?.toString('base64') ?? mask(typeof data === 'string' ? data : asJson(data));
    const size = blob?.size ?? bytes?.length ?? Buffer.byteLength(text);
    if (this.attached + size > mostBytes) {
      throw new RangeError(
        `With "${name}", this segment attaches more than ${MAX_ATTACHED_BYTES / 2 ** 20} MB. Store it elsewhere, and attach its address.`,
      );
    }
    this.attached += size;
    const attachment: Attachment = {
      at,
      name: clip(String(name), 200),
      encoding: bytes ? 'base64' : 'utf8',
      data: text,
    };
    this.attachments.push(attachment);
    if (!blob) return undefined;
    return async () => {
      attachment.data = (bytesOf(await blob.arrayBuffer()) as Buffer).toString('base64');
    };
  }

  private trim(): void {
    let first = 0;
    while (this.tailSize > MAX_LOG_KEPT / 2) this.tailSize -= costOf(this.tail[first++]);
    this.tail = this.tail.slice(first);
    this.dropped += first;
  }
}

/** A masked copy of binary data. Arrays of wider numbers are data, and not bytes. */
function bytesOf(data: unknown): Buffer | undefined {
  const isView = types.isUint8Array(data) || types.isUint8ClampedArray(data) || types.isDataView(data);
  const own = isView
    ? Buffer.from(data.buffer, data.byteOffset, data.byteLength)
    : types.isAnyArrayBuffer(data) && Buffer.from(data);
  return own ? Buffer.from(mask(own.toString('latin1')), 'latin1') : undefined;
}

function asJson(data: unknown): string {
  try {
    return JSON.stringify(data, refuseLoss, 2) ?? show(data);
  } catch {
    return show(data);
  }
}

function refuseLoss(_: string, part: unknown): unknown {
  if (part instanceof Map || part instanceof Set || part instanceof Error)
    throw new TypeError('JSON would leave it empty.');
  return part;
}
