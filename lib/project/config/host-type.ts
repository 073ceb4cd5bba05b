import type { Duplex, Readable, Writable } from 'node:stream';

/** A command's standard input and output: one stream for both, or an object such as a child process. */
export type HostStream = Duplex | { stdin: Writable; stdout: Readable; stderr?: Readable | null };

/** A machine for `--on ssh`. Exactly one of `host`, `command` and `launch` says how to reach it. */
export interface Host {
  /** For the system's ssh: `lab1`, `ci@lab1:2222`, or an alias from `~/.ssh/config`. */
  host?: string;
  /** More arguments for ssh, such as `['-i', 'lab.key']`. */
  sshArgs?: string[];
  /** A program that runs the words added after it, such as `['docker', 'run', '-i', '--rm', 'node:22']`. */
  command?: string[];
  /** Runs these words on the machine, with no shell between, and returns their byte stream. */
  launch?(words: string[]): HostStream | Promise<HostStream>;
  /** The host's name in messages. */
  name?: string;
  /** The number of worker processes: by default, one for each of the host's cores. */
  workers?: number;
  /** The path of Node on the host, if it is not `node` on the PATH. */
  node?: string;
  /** Where the host keeps the code that it is sent: `~/.cache/combwalk/bundles` by default. */
  cacheDir?: string;
}
