// The ways to run a command on a host, and get its standard input and output.

import { execFile } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import { codeOf } from '../../base/errors.js';
import { spawnGroup } from '../../base/process-group.js';
import { quoteForSh } from '../../base/quoting.js';
import { FIRST_SCRIPT } from './frames.js';
import type { NamedHost } from './host-list.js';

const CONNECT_TIMEOUT_S = 20;

export interface Transport {
  input: Writable;
  output: Readable;
  errors?: Readable | null;
  /** Resolves when the command has ended, to a clause such as "ssh exited with code 255". */
  closed: Promise<string>;
  destroy(): void;
}

/** `root` is the folder from which the config's paths start. */
export async function openTransport(host: NamedHost, root: string): Promise<Transport> {
  // A login starts in the home folder, and a quoted tilde is not expanded.
  const node = host.destination ? host.node?.replace(/^~\//, './') : host.node;
  const words = [node ?? 'node', '-e', FIRST_SCRIPT];
  if (host.launch) return ofStreams(await host.launch(words));
  if (host.command) return ofProcess([...host.command, ...words], root, process.env);

  const flags = [...(host.sshArgs ?? []), ...(host.port ? ['-p', host.port] : [])];
  const target = ['--', host.destination as string];
  const options = [`ConnectTimeout=${CONNECT_TIMEOUT_S}`, 'RemoteCommand=none'];
  const env = { ...process.env };
  if (env.SSH_ASKPASS) {
    // Without this, ssh runs the askpass program only where there is a display.
    env.SSH_ASKPASS_REQUIRE ||= 'force';
    // ssh would also ask that program to accept an unknown host key, again and again while it answers with a password.
    const { stdout } = await promisify(execFile)('ssh', ['-G', ...flags, ...target], { cwd: root }).catch(() => ({
      stdout: '',
    }));
    if (/^stricthostkeychecking ask$/m.test(stdout)) options.push('StrictHostKeyChecking=yes');
  }
  const own = ['-T', ...options.flatMap((option) => ['-o', option])];
  return ofProcess(['ssh', ...flags, ...own, ...target, words.map(quoteForSh).join(' ')], root, env);
}

function ofProcess([program, ...args]: string[], cwd: string, env: NodeJS.ProcessEnv): Transport {
  // In a group of its own, the connection survives Ctrl-C, so teardowns and undos can still run.
  // A shared connection (ControlPersist) is meant to outlive ssh, and keeps its streams open.
  const { child, ended, kill } = spawnGroup(program, args, { cwd, env, keepsOrphans: true, drainMs: 300 });
  const closed = ended.then(({ how, startError }) => {
    if (!startError) return `${program} ${how}`;
    return codeOf(startError) === 'ENOENT' ? `${program} is not installed here` : startError.message;
  });
  const destroy = (): void => {
    kill();
    for (const stream of child.stdio) stream?.destroy();
  };
  return { input: child.stdin as Writable, output: child.stdout as Readable, errors: child.stderr, closed, destroy };
}

function ofStreams(launched: unknown): Transport {
  const { stdin = launched, stdout = launched, stderr } = Object(launched);
  if (typeof stdin?.write !== 'function' || typeof stdout?.pipe !== 'function')
    throw new Error('its launch function returned neither a duplex stream nor { stdin, stdout }');
  const closed = new Promise<string>((resolve) => {
    for (const event of ['end', 'close']) stdout.once(event, () => resolve('its stream ended'));
    // A child process that cannot start emits the error on the process object, not on its streams.
    for (const each of [stdout, Object(launched)]) each.on?.('error', (error: Error) => resolve(error.message));
  });
  const destroy = (): void => {
    for (const stream of [stdin, stdout, stderr]) stream?.destroy();
    Object(launched).kill?.('SIGKILL');
  };
  return { input: stdin, output: stdout, errors: stderr, closed, destroy };
}
