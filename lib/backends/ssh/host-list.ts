import { UsageError } from '../../base/errors.js';
import { checkSettings, type Rules } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import type { Host } from '../../project/config/host-type.js';

/** A host of the config or the flag, checked. */
export type NamedHost = Host & { name: string; destination?: string; port?: string };

const MAX_WORKERS = 1000;
const isStrings = is.arrayOf(is.string);
const isCommand = (value: unknown): boolean => isStrings(value) && is.filledString((value as string[])[0]);

const RULES: Rules<keyof Host> = {
  host: [is.filledString, 'a string'],
  name: [is.filledString, 'a string'],
  node: [is.filledString, 'the path of Node on the host'],
  cacheDir: [is.filledString, 'the path of a folder on the host'],
  sshArgs: [isStrings, "an array of strings, such as ['-i', 'lab.key']"],
  command: [isCommand, "an array such as ['docker', 'run', '-i', 'node']"],
  launch: [is.callable, 'a function'],
  workers: [is.wholeFrom(1, MAX_WORKERS), `a whole number from 1 to ${MAX_WORKERS}`],
};

/** A user or host may not start with a hyphen, or hold a character that a shell would read in a `ProxyCommand`. */
const ADDRESS = /^(?:ssh:\/\/)?(\w[\w.@\\-]*@)?(?:(\w[\w.+-]*)|\[([\da-f:.]+(?:%\w+)?)\])(?::(\d{1,5}))?$/i;

export function hostsOf(given: readonly (string | Host)[] = []): NamedHost[] {
  if (given.length === 0)
    throw new UsageError(
      'No host is named for --on ssh.',
      "Pass --hosts lab1,lab2=8, or list them in the config's hosts.",
    );
  return given.map((each, at) => checked(typeof each === 'string' ? fromText(each) : each, at));
}

function fromText(text: string): Host {
  const [, host = text, count] = /^(.+)=(\d+)$/.exec(text) ?? [];
  return { host, workers: count === undefined ? undefined : Number(count) };
}

function checked(host: Host, at: number): NamedHost {
  const name = String(host.name ?? host.host ?? `${host.command?.[0] ?? 'launcher'} ${at + 1}`);
  const owner = `Host ${JSON.stringify(name)}`;
  checkSettings(host, RULES, { owner, invalid: (key) => `${owner} has a "${key}" that is not valid.` });
  if ([host.host, host.command, host.launch].filter((way) => way !== undefined).length !== 1)
    throw new UsageError(`${owner} must be reached in one way.`, 'Give it exactly one of host, command and launch.');
  if (host.host === undefined) return { ...host, name };

  const [, user = '', plain, bracketed, port] = ADDRESS.exec(host.host) ?? [];
  if ((plain ?? bracketed) === undefined || Number(port) < 1 || Number(port) > 65_535)
    throw new UsageError(
      `${JSON.stringify(host.host)} is not the address of a host.`,
      'Write it as lab1, ci@lab1:2222 or [fd00::1], and add =8 for eight workers.',
    );
  return { ...host, name, destination: user + (plain ?? bracketed), port };
}
