import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { ProjectCode } from './project-code.js';
import type { SnapshotLocation } from './snapshot.js';

type Change = ['snapshot', SnapshotLocation] | ['imported' | 'required' | 'converted' | 'renamed', string];

/** What the hooks for `import` and for `require` share. Where the hooks have a thread of their own, each thread has a copy, and a port keeps the two alike. */
export class LoaderState {
  readonly code = new ProjectCode();
  /** The ES modules that `import` has loaded, those that `require` has, and those of the latter that became CommonJS. */
  readonly imported = new Set<string>();
  readonly required = new Set<string>();
  readonly converted = new Set<string>();
  /** The ES modules that another loader has imported under a URL of its own, where `require` cannot find them. */
  readonly renamed = new Set<string>();

  constructor(
    /** Whether the hooks act on every file. If not, they act only on a config, since the process belongs to another program. */
    readonly isEverywhere: boolean,
    private readonly port?: MessagePort,
  ) {}

  note(...change: Change): void {
    this.apply(change);
    this.port?.postMessage(change);
  }

  /** Takes in what the other thread has noted. */
  catchUp(): void {
    for (let next = this.receive(); next; next = this.receive()) this.apply(next.message);
  }

  private receive(): { message: Change } | undefined {
    return this.port && receiveMessageOnPort(this.port);
  }

  private apply([kind, value]: Change): void {
    if (kind === 'snapshot') this.code.useSnapshot(value);
    else this[kind].add(value);
  }
}
