// Checks the settings of `serverProcess` and `serverGroup`, and works out from them how each node is started.

import { basename } from 'node:path';
import { inspect, types } from 'node:util';
import { UsageError } from '../../base/errors.js';
import { CHECKED_ELSEWHERE, checkSettings, oneOf, type Rule, type Rules, wholeNumber } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import type { Fixtures } from '../api/types.js';
import { PeerListens } from './peer-listens.js';
import type { NodeSetup } from './running-server.js';
import { unknownPort } from './server-handle.js';
import type { NodePlace, ServerGroupSettings, ServerScope } from './server-types.js';
import { portOf } from './warden/messages.js';

const MAX_NODES = 64;
const MAX_PORTS = 16;

export type AnySettings = ServerGroupSettings<Fixtures, string, ServerScope>;

/** Checked settings. A `serverProcess` is a group of one node, which is named after its program. */
export interface ServerPlan extends Omit<AnySettings, 'count'> {
  owner: string;
  isGroup: boolean;
  scope: ServerScope;
  names: string[];
  ports: string[];
}

function distinctNames(most: number): Rule {
  const areNames = is.arrayOf(is.matching(/^[A-Za-z][\w-]{0,63}$/));
  return [
    (value) => Array.isArray(value) && areNames(value) && value.length <= most && new Set(value).size === value.length,
    `an array of up to ${most} different names, each a letter followed by letters, digits, - or _`,
  ];
}

const RULES: Rules = {
  scope: oneOf(['run', 'walk'], '"run" or "walk"'),
  command: [is.filledString, 'the name or path of a program'],
  ports: distinctNames(MAX_PORTS),
  use: CHECKED_ELSEWHERE,
  args: [
    (value) => is.callable(value) || is.arrayOf(is.string)(value),
    'an array of strings, or a function that returns one',
  ],
  env: [
    (value) => is.callable(value) || typeof value === 'object',
    'an object of variables, or a function that returns one',
  ],
  ready: [
    (value) =>
      [is.wholeFrom(1, 65535), types.isRegExp, is.filledString, is.callable].some((test) => test(value)) ||
      is.objectWith({ port: is.string }, ['port'])(value),
    "a port, { port: 'name' }, a pattern in its output, or a function that is tried until it passes",
  ],
};
const GROUP_RULES: Rules = { ...RULES, count: wholeNumber(1, MAX_NODES), names: distinctNames(MAX_NODES) };

export function planOf(settings: AnySettings, isGroup: boolean): ServerPlan {
  const owner = isGroup ? 'serverGroup()' : 'serverProcess()';
  // A key that is `undefined` counts as not given, so the required ones are made `null`.
  const required = { command: settings?.command ?? null, ready: settings?.ready ?? null };
  const given = { ...settings, ...required, ...(isGroup && { count: settings?.count ?? null }) };
  checkSettings(given, isGroup ? GROUP_RULES : RULES, { owner });
  const { scope = isGroup ? 'walk' : 'run', count, command, ready, use } = settings;
  const ports = [...(settings.ports ?? [])];
  const names = isGroup
    ? [...(settings.names ?? Array.from({ length: count }, (_, at) => `n${at}`))]
    : [basename(command)];
  if (isGroup && names.length !== count)
    throw new UsageError(`${owner} has ${names.length} names for ${count} nodes.`, 'Give one name for each node.');
  if (typeof ready === 'number' && (scope === 'walk' || names.length > 1))
    throw new UsageError(
      `${owner} is ready on the fixed port ${ready}, which its servers would all share.`,
      "Write ports: ['api'] and ready: { port: 'api' }, and pass self.listen.api to the server in `args`.",
    );
  if (is.object(ready) && !ports.includes(ready.port as string)) throw unknownPort(ready.port as string, ports);
  const taken = isGroup && ['self', 'nodes'].find((name) => Object.hasOwn(use ?? {}, name));
  if (taken)
    throw new UsageError(
      `${owner} names a fixture "${taken}", but its functions already get a field of that name.`,
      'Give the fixture another name.',
    );
  return { ...settings, owner, isGroup, scope, names, ports };
}

/** A pick that has not been made throws, where it would otherwise reach the server as the word "undefined". */
function refusingUnmade(picks: object, { owner, scope }: ServerPlan): object {
  return new Proxy(picks, {
    get(made, name) {
      if (typeof name === 'symbol' || name in made || name === 'then' || name === 'toJSON')
        return Reflect.get(made, name);
      throw new UsageError(
        `${owner} reads picks.${name}, but no such pick has been made when its servers start.`,
        scope === 'walk'
          ? `Put .param('${name}', …) before the .use() of the servers. If only some walks have it, test '${name}' in picks first.`
          : "A server of the run sees only the options of the fixtures in its `use`. For a walk's picks, give it scope: 'walk'.",
      );
    },
  });
}

/** `fixtureContext` has the values of the fixtures that the servers use. */
export function nodeSetupOf(plan: ServerPlan, fixtureContext: object, nodes: NodePlace[], position: number): NodeSetup {
  const { owner, command, args = [], env = {}, ready } = plan;
  const self = nodes[position];
  const listens = new PeerListens(nodes, self);
  const picks = refusingUnmade((fixtureContext as { picks: object }).picks, plan);
  const context = { self, nodes: listens.nodes, ...fixtureContext, picks } as never;
  const words: unknown = typeof args === 'function' ? args(context) : args;
  if (!is.arrayOf((word) => is.string(word) || Number.isFinite(word))(words))
    throw new UsageError(
      `The \`args\` function of ${owner} returned ${inspect(words)}.`,
      'Have it return an array of strings.',
    );
  const launch = {
    command,
    args: (words as unknown[]).map(String),
    /** It is read at each start, so that a restart has what a serial action has set. */
    get env() {
      return { ...process.env, ...added };
    },
    cwd: process.cwd(),
  };
  const added = typeof env === 'function' ? env(context) : env;
  const isNamedPort = typeof ready === 'object' && !types.isRegExp(ready);
  const readiness =
    typeof ready === 'function' ? () => ready(context) : isNamedPort ? portOf(self.listen[ready.port]) : ready;
  const peerListens = listens.usedIn([...launch.args, ...Object.values(added ?? {})]);
  return { position, name: self.name, folder: self.folder, launch, readiness, peerListens };
}
