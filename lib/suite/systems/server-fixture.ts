// `serverProcess` and `serverGroup` are one fixture. A `serverProcess` is a group of one, and its value is that node.

import { RUN_LINK, type RunLink } from '../../base/definition/definition.js';
import { fixture } from '../api/fixtures.js';
import type { Empty, Fixture, FixtureOptions } from '../api/types.js';
import { controlsOf } from './controls.js';
import { RunningGroup } from './running-group.js';
import { declareHandles, GroupHandle, ServerHandle } from './server-handle.js';
import { type AnySettings, planOf, type ServerPlan } from './server-settings.js';
import type {
  NodePlace,
  RunServerGroup,
  Server,
  ServerGroup,
  ServerGroupSettings,
  ServerScope,
  ServerSettings,
  UsableBy,
  WalkServer,
} from './server-types.js';

type Context = { signal: AbortSignal; [RUN_LINK]: RunLink };
type Value = NodePlace | { nodes: NodePlace[] };

/**
 * A fixture that starts a server. By default it is started once for the run, on this machine, and serial actions can stop,
 * kill and start it. With `scope: 'walk'` each walk has its own, on any backend, and any step can.
 *
 * @example const server = serverProcess({ command: 'redis-server', args: ['--port', '6390'], ready: 6390 });
 */
export function serverProcess<
  const Used extends UsableBy<S> = Empty,
  const Port extends string = never,
  const S extends ServerScope = 'run',
>(
  settings: ServerSettings<Used, Port, S>,
): Fixture<S extends 'walk' ? WalkServer<Port> : Server<Port>, NoInfer<S>, FixtureOptions<Used>> {
  return serverFixture(planOf(settings as unknown as AnySettings, false));
}

/**
 * A fixture that starts several servers together, each with a folder and ports of its own. By default each walk has its own
 * group, and any step can kill or pause a node, or break the network between the nodes.
 *
 * @example
 * const cluster = serverGroup({
 *   count: 3,
 *   ports: ['api'],
 *   command: './node',
 *   args: ({ self, nodes }) => [self.listen.api, self.folder, ...nodes.map((node) => node.address.api)],
 *   ready: { port: 'api' },
 * });
 */
export function serverGroup<
  const Used extends UsableBy<S> = Empty,
  const Port extends string = never,
  const S extends ServerScope = 'walk',
>(
  settings: ServerGroupSettings<Used, Port, S>,
): Fixture<S extends 'walk' ? ServerGroup<Port> : RunServerGroup<Port>, NoInfer<S>, FixtureOptions<Used>> {
  return serverFixture(planOf(settings as unknown as AnySettings, true));
}

function serverFixture(plan: ServerPlan): never {
  const { scope, use, command, isGroup, ready } = plan;
  const port = typeof ready === 'number' ? ready : undefined;
  if (scope === 'run') declareHandles();
  /** The groups that this process has open, by their first folder. There is one for each walk, or for each option of a used fixture. */
  const groups = new Map<string, RunningGroup>();
  const placesOf = (value: Value): NodePlace[] => ('nodes' in value ? value.nodes : [value]);
  const keyOf = (value: Value): string => placesOf(value)[0].folder;

  const withControls = (group: RunningGroup, { signal }: Context): Value => {
    const controls = controlsOf(group, signal);
    return isGroup ? controls : { ...controls.nodes[0], ...(port && { port }) };
  };

  const setup = async (context: Context): Promise<Value> => {
    const group = await RunningGroup.open(plan, context, context[RUN_LINK]);
    try {
      await group.startAll(context.signal);
    } catch (error) {
      await group.close();
      throw error;
    }
    groups.set(keyOf({ nodes: group.places }), group);
    if (scope === 'walk') return withControls(group, context);
    const handles = group.places.map((place) => new ServerHandle(place, port));
    return isGroup ? new GroupHandle(handles) : handles[0];
  };

  const teardown = async (value: Value): Promise<void> => {
    const group = groups.get(keyOf(value));
    groups.delete(keyOf(value));
    await group?.end();
  };

  const inSerial = async (value: Value, context: Context): Promise<Value> => {
    // If the worker that started the servers has died, they have gone with it. The action can start them at the same addresses.
    const places = keyOf(value) ? placesOf(value) : undefined;
    const group = groups.get(keyOf(value)) ?? (await RunningGroup.open(plan, context, context[RUN_LINK], places));
    groups.set(keyOf(value), group);
    return withControls(group, context);
  };

  return fixture({
    scope,
    use,
    setup,
    teardown,
    server: { command },
    ...(scope === 'run' && { inSerial }),
  } as never) as never;
}
