import { AsyncResource } from 'node:async_hooks';
import { inspect, types } from 'node:util';
import { RUN_LINK, type RunLink } from '../../base/definition/definition.js';
import { CHECKED_ELSEWHERE, checkSettings, type Rules } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { fixture } from '../api/fixtures.js';
import type { Empty, Fixture, FixtureOptions, Fixtures, Values, WithinSerial } from '../api/types.js';
import { RunningServer } from './running-server.js';
import { ServerHandle } from './server-handle.js';

type OrMadeFrom<Used, Value> = Value | ((used: Values<Used>) => Value);

/** How `serverProcess` starts its server, and knows that it is ready. */
export interface ServerSettings<Used = Empty> {
  /** The program. No shell reads it. */
  command: string;
  /** Other fixtures of the run, such as a folder or a port. A function given for `args`, `env` or `ready` gets their values. */
  use?: Used;
  args?: OrMadeFrom<Used, readonly string[]>;
  /** Added to the worker's own variables. */
  env?: OrMadeFrom<Used, Readonly<Record<string, string>>>;
  /** A port on this machine, a pattern in a line of its output, or a check that is tried until it passes. */
  ready: number | RegExp | string | ((used: Values<Used>) => unknown);
}

/** What a serial action can do with a `serverProcess`. */
export interface ServerControls {
  /** Sends SIGTERM, and resolves once the server has ended. */
  stop(): Promise<void>;
  /** Sends a signal, SIGKILL by default. It resolves once the server has ended, unless the signal is one that servers outlive. */
  kill(signal?: `SIG${string}`): Promise<void>;
  /** Starts the server unless it is running, and resolves once it is ready. */
  start(): Promise<void>;
}

/** The value of a `serverProcess`. In a serial action it has the `ServerControls` too. */
export interface Server extends WithinSerial<ServerControls> {
  /** The port that was given as `ready`. */
  readonly port?: number;
  /** Says that the server is about to be ended on purpose. Otherwise an exit outside a serial action fails the run. */
  expectExit(): void;
}

const RULES: Rules = {
  command: [is.filledString, 'the name or path of a program'],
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
    (value) => is.wholeFrom(1, 65535)(value) || types.isRegExp(value) || is.filledString(value) || is.callable(value),
    'a port, a pattern in its output, or a function that is tried until it passes',
  ],
};

/**
 * A fixture of the run that starts a server on this machine. Serial actions can stop, kill and start it.
 *
 * @example const server = serverProcess({ command: 'redis-server', args: ['--port', '6390'], ready: 6390 });
 */
export function serverProcess<const Used extends Fixtures<'run'> = Empty>(
  settings: ServerSettings<Used>,
): Fixture<Server, 'run', FixtureOptions<Used>> {
  const given = { ...settings, command: settings?.command ?? null, ready: settings?.ready ?? null };
  checkSettings(given, RULES, { owner: 'serverProcess()' });
  ServerHandle.declare();
  const { command, use, args = [], env = {}, ready } = settings;
  // Bind the function here, outside any setup or action, so that the server's lines go to the run's log and not to that
  // code's.
  const print = AsyncResource.bind((line: string) => void process.stdout.write(`${command}: ${line}\n`));
  // If a fixture in `use` has options, there is a server for each.
  const servers = new Map<string, RunningServer>();
  type Context = Values<Used> & { picks: object; signal: AbortSignal; [RUN_LINK]: RunLink };
  const serverOf = (context: Context): RunningServer => {
    const launch = {
      command,
      args: typeof args === 'function' ? args(context) : args,
      env: typeof env === 'function' ? env(context) : env,
    };
    const key = inspect(context.picks, { depth: null });
    const readiness = typeof ready === 'function' ? () => ready(context) : ready;
    const server = servers.get(key) ?? new RunningServer(launch, readiness, print, context[RUN_LINK]);
    servers.set(key, server);
    return server;
  };
  const definition = {
    scope: 'run',
    use,
    setup: async (context: Context) => {
      const server = serverOf(context);
      await server.start(context.signal);
      return new ServerHandle(server.exitMark, typeof ready === 'number' ? ready : undefined);
    },
    teardown: (_: Server, context: Context) => serverOf(context).end(),
    inSerial: (value: Server, context: Context): Server & ServerControls => {
      const server = serverOf(context);
      return {
        ...value,
        expectExit: value.expectExit,
        stop: () => server.kill('SIGTERM'),
        kill: (signal = 'SIGKILL') => server.kill(signal as NodeJS.Signals),
        start: () => server.start(context.signal),
      };
    },
  };
  return fixture(definition as never) as never;
}
