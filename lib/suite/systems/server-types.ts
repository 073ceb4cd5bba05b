// The public types of `serverProcess` and `serverGroup`.

import type { Empty, Fixtures, Values, WithinSerial } from '../api/types.js';

/** A server of the `run` is started once, and a server of the `walk` for each walk. */
export type ServerScope = 'run' | 'walk';

/** The fixtures that a server of this scope may use. */
export type UsableBy<S> = [S] extends ['walk'] ? Fixtures : Fixtures<'run'>;

/** A server's name, folder and addresses. They stay the same through its restarts. */
export interface NodePlace<Port extends string = string> {
  readonly name: string;
  /** It is empty at first, and is removed at the end. */
  readonly folder: string;
  /** For each named port, the `host:port` that the server binds. */
  readonly listen: Readonly<Record<Port, string>>;
  /** For each named port, the `host:port` that its peers and clients use. It leads through combwalk's proxy. */
  readonly address: Readonly<Record<Port, string>>;
}

/** What a function given for `args`, `env` or `ready` gets: the used fixtures, its own node, and all nodes of the group. */
export type NodeContext<Used, Port extends string> = Values<Used> &
  Omit<
    {
      readonly self: NodePlace<Port>;
      readonly nodes: readonly NodePlace<Port>[];
      /** For a server of the walk, the picks so far. */
      readonly picks: Readonly<Record<string, unknown>>;
    },
    keyof Used
  >;

type OrMadeFrom<Context, Value> = Value | ((context: Context) => Value);

/** How `serverProcess` starts its server, and knows that it is ready. */
export interface ServerSettings<Used = Empty, Port extends string = never, S extends ServerScope = 'run'> {
  /** By default `run` for `serverProcess`, and `walk` for `serverGroup`. */
  scope?: S;
  /** The program: a name on the PATH, or a path from the project's root. No shell reads it. */
  command: string;
  /** Names for the ports that the server needs. Each gets a free port. */
  ports?: readonly Port[];
  /** Other fixtures, which are set up first. A function given for `args`, `env` or `ready` gets their values. */
  use?: Used;
  args?: OrMadeFrom<NodeContext<Used, NoInfer<Port>>, readonly string[]>;
  /** Added to the worker's own variables. */
  env?: OrMadeFrom<NodeContext<Used, NoInfer<Port>>, Readonly<Record<string, string>>>;
  /** A port on this machine, one of `ports`, a pattern in a line of its output, or a check that is tried until it passes. */
  ready: number | { port: NoInfer<Port> } | RegExp | string | ((context: NodeContext<Used, NoInfer<Port>>) => unknown);
}

/** How `serverGroup` starts each of its nodes. */
export interface ServerGroupSettings<Used = Empty, Port extends string = never, S extends ServerScope = 'walk'>
  extends ServerSettings<Used, Port, S> {
  /** The number of nodes. */
  count: number;
  /** A name for each node. By default they are `n0`, `n1` and so on. */
  names?: readonly string[];
}

/** What can be done to one server: by any step if it belongs to the walk, and otherwise by a serial action. */
export interface ServerControls {
  /** Sends SIGTERM, and resolves once the server has ended. */
  stop(): Promise<void>;
  /** Sends a signal, SIGKILL by default. It resolves once the server has ended, unless the signal is one that servers outlive. */
  kill(signal?: `SIG${string}`): Promise<void>;
  /** Starts the server unless it is running, and resolves once it is ready. With `wait: false`, it resolves once it runs. */
  start(settings?: { wait?: boolean }): Promise<void>;
  /** Freezes the server and its children, with SIGSTOP. */
  pause(): Promise<void>;
  resume(): Promise<void>;
}

/** A server as every walk sees it. */
export interface ServerFacts<Port extends string = string> extends NodePlace<Port> {
  /** Says that the server is about to be ended on purpose. Otherwise its exit is a failure. */
  expectExit(): void;
}

/** The value of a `serverProcess` of the run. In a serial action it has the `ServerControls` too. */
export interface Server<Port extends string = never> extends ServerFacts<Port>, WithinSerial<ServerControls> {
  /** The port that was given as `ready`. */
  readonly port?: number;
}

/** The value of a `serverProcess` of the walk. */
export interface WalkServer<Port extends string = string> extends ServerFacts<Port>, ServerControls {}

/** One node of a `serverGroup`. */
export interface ServerNode<Port extends string = string> extends WalkServer<Port> {
  /** Cuts the node from the other nodes, in both directions, until `heal`. Clients still reach it. */
  isolate(): Promise<void>;
}

/** One side of a partition: nodes, or their names. */
export type Side = NodePlace<never> | string | readonly (NodePlace<never> | string)[];

/** What can be done to a whole `serverGroup`. */
export interface GroupControls {
  /** Cuts every two nodes that share no side, until `heal`. The nodes that are not named form one more side. */
  partition(...sides: Side[]): Promise<void>;
  /** Makes bytes between nodes take this long in each direction. With `clients`, those of clients too. */
  delay(ms: number, settings?: { clients?: boolean }): Promise<void>;
  /** Restores the network, resumes and starts every node, and resolves once all are ready. */
  heal(): Promise<void>;
}

/** The value of a `serverGroup` of the walk. */
export interface ServerGroup<Port extends string = string> extends GroupControls {
  readonly nodes: readonly ServerNode<Port>[];
}

/** The value of a `serverGroup` of the run. In a serial action it is a whole `ServerGroup`. */
export interface RunServerGroup<Port extends string = string> extends WithinSerial<ServerGroup<Port>> {
  readonly nodes: readonly ServerFacts<Port>[];
}
