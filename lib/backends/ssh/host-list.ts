import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import type { Host } from '../../config/host-type.js';

/** A host of the config or the flag, checked. */
export type NamedHost = Host & { name: string; destination?: string; port?: string };

const MAX_WORKERS = 1000;
const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every((word) => typeof word === 'string');

const KEYS: Record<keyof Host, [test: (value: never) => boolean, expected: string]> = {
  host: [isText, 'a string'],
  name: [isText, 'a string'],
  node: [isText, 'the path of Node on the host'],
  cacheDir: [isText, 'the path of a folder on the host'],
  sshArgs: [isTexts, "an array of strings, such as ['-i', 'lab.key']"],
  command: [
    (value: string[]) => isTexts(value) && isText(value[0]),
    "an array such as ['docker', 'run', '-i', 'node']",
  ],
  launch: [(value) => typeof value === 'function', 'a function'],
  workers: [
    (value: number) => Number.isInteger(value) && value >= 1 && value <= MAX_WORKERS,
    `a whole number from 1 to ${MAX_WORKERS}`,
  ],
};

/** Neither part may start with a hyphen, or hold what a shell would read in a `ProxyCommand`. */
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
  const which = `Host ${JSON.stringify(name)}`;
  for (const [key, value] of Object.entries(host)) {
    if (!Object.hasOwn(KEYS, key))
      throw new UsageError(`${which} has an unknown key, "${key}".`, suggest(key, Object.keys(KEYS)));
    const [test, expected] = KEYS[key as keyof Host];
    if (value !== undefined && !test(value as never))
      throw new UsageError(`${which} has a "${key}" that is not valid.`, `Make it ${expected}.`);
  }
  if ([host.host, host.command, host.launch].filter((way) => way !== undefined).length !== 1)
    throw new UsageError(`${which} must be reached in one way.`, 'Give it exactly one of host, command and launch.');
  if (host.host === undefined) return { ...host, name };

  const [, user = '', plain, bracketed, port] = ADDRESS.exec(host.host) ?? [];
  if ((plain ?? bracketed) === undefined || Number(port) < 1 || Number(port) > 65_535)
    throw new UsageError(
      `${JSON.stringify(host.host)} is not the address of a host.`,
      'Write it as lab1, ci@lab1:2222 or [fd00::1], and add =8 for eight workers.',
    );
  return { ...host, name, destination: user + (plain ?? bracketed), port };
}
