// One start of a runner: its process, its job and its events.

import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { clearInterval, setInterval } from 'node:timers';
import { codeOf, messageOf } from '../../base/errors.js';
import { type GroupEnd, type ProcessGroup, spawnGroup } from '../../base/process-group.js';
import { OutputTail } from './output-tail.js';
import { type Runner, RunnerError } from './runner.js';
import { type JobVariable, RunnerEvent, type RunnerJob } from './runner-protocol.js';

const JOB_VARIABLE: JobVariable = 'COMBWALK_RUNNER_JOB';
const READ_EVERY_MS = 50;
/** How long an interrupted runner gets for its teardown, before it is killed. */
const GRACE_MS = 5000;

/** A job, without the fields that each start fills in. */
type JobToStart<Job = RunnerJob> = Job extends RunnerJob ? Omit<Job, 'scratch' | 'events'> : never;

export interface ProcessListener {
  onEvent(event: RunnerEvent): void;
  /** Called regularly while the runner runs, after any new events. */
  onTick?(): void;
  onStdout?(text: string): void;
}

export class RunnerProcess {
  readonly job: RunnerJob;
  /** What the process has printed so far, on both streams. */
  readonly output: OutputTail;
  private readonly folder = mkdtempSync(join(tmpdir(), 'combwalk-runner-'));
  private group?: ProcessGroup;
  private isInterrupted = false;

  constructor(
    private readonly runner: Runner,
    job: JobToStart,
  ) {
    this.job = { ...job, scratch: join(this.folder, 'scratch'), events: join(this.folder, 'events.jsonl') };
    this.output = new OutputTail(job.root);
    mkdirSync(this.job.scratch);
  }

  /** Starts the runner without a shell, and resolves when it has ended. Rejects if it cannot be started or understood. */
  async run(listener: ProcessListener): Promise<GroupEnd> {
    const group = this.spawn(listener);
    const events = new EventFile(this.job.events);
    let failure: { error: unknown } | undefined;
    const read = (): void => {
      try {
        // What a runner reports after an interrupt, such as tests that it calls failed, is no result.
        if (!this.isInterrupted) for (const event of events.readNew()) listener.onEvent(event);
      } catch (error) {
        failure = { error };
        this.interrupt();
      }
    };
    const timer = setInterval(() => {
      read();
      listener.onTick?.();
    }, READ_EVERY_MS);
    const end = await group.ended;
    clearInterval(timer);
    read();
    events.close();
    if (end.startError) throw this.startErrorOf(group, end.startError);
    if (failure) throw failure.error;
    return end;
  }

  /** Ends the runner as Ctrl-C would, so that its teardown can run, and then kills all that it has started. */
  interrupt(): void {
    if (!this.isInterrupted) this.group?.interrupt(GRACE_MS);
    this.isInterrupted = true;
  }

  /** Removes the job's files, and all that the runner has put into its scratch folder. */
  dispose(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private spawn({ onStdout }: ProcessListener): ProcessGroup {
    const { job } = this;
    const jobFile = join(this.folder, 'job.json');
    writeFileSync(jobFile, JSON.stringify(job));
    const { argv, env } = this.runner.command(job);
    this.group = spawnGroup(argv[0], argv.slice(1), {
      cwd: job.root,
      env: { ...process.env, ...('variables' in job && job.variables), ...env, [JOB_VARIABLE]: jobFile },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const { stdout, stderr } = this.group.child;
    for (const stream of [stdout, stderr])
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.output.add(text);
        if (stream === stdout) onStdout?.(text);
      });
    return this.group;
  }

  private startErrorOf({ child }: ProcessGroup, error: Error): RunnerError {
    const why = codeOf(error) === 'ENOENT' ? 'there is no such program on this machine' : messageOf(error);
    return new RunnerError(
      `The runner ${child.spawnfile} could not be started: ${why}.`,
      this.runner.ifMissing ?? 'Correct the command, or install the program.',
    );
  }
}

/** Reads a file of events while it grows. A last line without its end is left for later, or was cut off by a kill. */
class EventFile {
  private readonly descriptor: number;
  private readonly decoder = new StringDecoder();
  private rest = '';

  constructor(path: string) {
    this.descriptor = openSync(path, 'a+');
  }

  readNew(): RunnerEvent[] {
    const lines = (this.rest + this.decoder.write(readFileSync(this.descriptor))).split('\n');
    this.rest = lines.pop() as string;
    return lines.map((line) => {
      const { data } = RunnerEvent.safeParse(JSON.parse(line));
      if (data) return data;
      throw new Error(`Its plug-in sent an event that combwalk cannot read: ${line.slice(0, 500)}`);
    });
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
