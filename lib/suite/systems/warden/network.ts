// The network of one group: a proxy behind each address, and the faults between its nodes. Who has made a connection is
// looked up only while there is a fault, so a healthy network pays nothing for that.

import type { Socket } from 'node:net';
import { UsageError } from '../../../base/errors.js';
import { processStatusOf } from '../../../base/process-status.js';
import { Connection, NEVER } from './connection.js';
import { LOOPBACK } from './messages.js';
import type { PortPair } from './ports.js';
import { endOf, portOfEnd, socketsOf, socketTable } from './sockets.js';

/** One named port of one node. */
interface Entrance extends PortPair {
  node: number;
  name: string;
}

interface Link {
  entrance: Entrance;
  connection: Connection;
  /** The caller's end, as the system's tables write it. */
  callerEnd: string;
  /** The node that has called. A `client` is any other process, and `unknown` one that cannot be found. */
  source?: number | 'client' | 'unknown';
  /** An `unknown` caller has connected during a cut. */
  isSuspect?: boolean;
}

interface Nodes {
  processesOf(node: number): { pid: number }[];
  onUnknownSender(node: number): void;
}

/** The node that has each socket, by its inode, and the nodes whose sockets cannot be read. */
interface Owners {
  nodeOf: Map<string, number>;
  hidden: number[];
}

export class Network {
  private readonly entrances: Entrance[] = [];
  private readonly links = new Set<Link>();
  /** Each pair of nodes that is cut, in both orders. */
  private readonly cuts = new Set<string>();
  private delayMs = 0;
  private delaysClients = false;
  private lookup?: NodeJS.Immediate;

  constructor(
    private readonly names: string[],
    private readonly nodes: Nodes,
  ) {}

  add(entrance: Entrance): void {
    this.entrances.push(entrance);
    entrance.proxy.on('connection', (caller) => this.accept(entrance, caller));
  }

  cut(pairs: [number, number][]): void {
    const added = new Set(pairs.flatMap(([a, b]) => [`${a} ${b}`, `${b} ${a}`]));
    this.requireKnownCallers();
    this.refuseDetours((a, b) => added.has(`${a} ${b}`));
    for (const pair of added) this.cuts.add(pair);
    this.apply();
  }

  delay(ms: number, clients: boolean): void {
    if (ms > 0 && !clients) this.requireKnownCallers();
    if (ms > 0) this.refuseDetours(() => true);
    this.delayMs = ms;
    this.delaysClients = clients;
    this.apply();
  }

  mend(): void {
    try {
      this.refuseDetours();
    } finally {
      this.cuts.clear();
      this.delayMs = 0;
      this.apply();
    }
  }

  close(): void {
    clearImmediate(this.lookup);
    for (const { connection } of this.links) connection.destroy();
    for (const { proxy } of this.entrances) proxy.close();
  }

  /** Throws if two nodes have a way to each other that does not lead through the proxy, since a fault would miss it. */
  refuseDetours(isAffected = (a: number, b: number): boolean => this.delayBetween(a, b) > 0): void {
    const nodes = [...this.names.keys()];
    if (!nodes.some((a) => nodes.some((b) => a !== b && isAffected(a, b)))) return;
    const { nodeOf } = this.owners();
    const rows = [...socketTable('tcp'), ...socketTable('tcp6')].filter(({ inode }) => nodeOf.has(inode));
    const nodeAt = new Map(rows.map(({ local, remote, inode }) => [`${local} ${remote}`, nodeOf.get(inode)]));
    for (const { local, remote, inode } of rows) {
      const [from, to] = [nodeOf.get(inode) as number, nodeAt.get(`${remote} ${local}`)];
      if (to === undefined || to === from || !isAffected(from, to)) continue;
      throw new UsageError(
        `${this.names[from]} and ${this.names[to]} have a connection that does not lead through an \`address\`, so no fault of the network reaches it.`,
        "Name every port that the nodes use between them in `ports`. Have each node bind its `listen`, and give its peers the node's `address`.",
      );
    }
    for (const { local, inode } of [...socketTable('udp'), ...socketTable('udp6')]) {
      const port = portOfEnd(local);
      const entrance = this.entrances.find(({ node, listenPort }) => listenPort === port && node === nodeOf.get(inode));
      if (!entrance) continue;
      throw new UsageError(
        `${this.names[entrance.node]} uses UDP on its port "${entrance.name}", and an \`address\` carries only TCP.`,
        'Have the nodes talk over TCP, or use kill() and pause() as faults.',
      );
    }
  }

  /** Throws if the nodes' connections cannot be told from those of clients. */
  private requireKnownCallers(): void {
    const remedy = 'Use kill() or pause() as the fault';
    if (this.entrances.length === 0)
      throw new UsageError(
        'The group has no ports, so it has no network to break.',
        'Name the ports that its nodes use between them in `ports`.',
      );
    const ownEnd = endOf(LOOPBACK, this.entrances[0].proxyPort);
    if (!socketTable('tcp').some(({ local }) => local === ownEnd))
      throw new UsageError(
        "A node's connections cannot be told from a client's here, since that needs the /proc of Linux.",
        `${remedy}, or run this suite on Linux, such as with --on ssh.`,
      );
    const [hidden] = this.owners().hidden;
    if (hidden !== undefined)
      throw new UsageError(
        `The connections of ${this.names[hidden]} cannot be told from a client's, since this user may not read the node's /proc/<pid>/fd.`,
        `${remedy}, or start the server as this user, from a file without setuid or capabilities.`,
      );
  }

  private accept(entrance: Entrance, caller: Socket): void {
    const link: Link = {
      entrance,
      callerEnd: endOf(caller.remoteAddress ?? LOOPBACK, caller.remotePort ?? 0),
      connection: new Connection(caller, entrance.listenPort, () => this.links.delete(link)),
    };
    this.links.add(link);
    if (!this.needsSources()) link.connection.setDelay(this.delayMs);
    // The connections that arrive together share one reading of the tables.
    else this.lookup ??= setImmediate(() => this.apply());
  }

  private needsSources(): boolean {
    return this.cuts.size > 0 || (this.delayMs > 0 && !this.delaysClients);
  }

  private apply(): void {
    clearImmediate(this.lookup);
    this.lookup = undefined;
    if (this.needsSources()) this.findSources([...this.links].filter(({ source }) => source === undefined));
    for (const link of this.links) link.connection.setDelay(this.delayOf(link));
  }

  private delayOf({ source, entrance, isSuspect }: Link): number {
    if (typeof source === 'number') return this.delayBetween(source, entrance.node);
    if (source === 'client') return this.delaysClients ? this.delayMs : 0;
    return isSuspect && this.cuts.size > 0 ? NEVER : this.delayMs;
  }

  /** A caller that cannot be found may be a peer. So if it has called during a cut, it is cut off, and the user is told. */
  private suspect(link: Link): void {
    const { caller, isNew } = link.connection;
    if (!isNew || this.cuts.size === 0) return;
    link.isSuspect = true;
    // A caller that sends nothing, such as a probe of the port, loses nothing.
    const tell = (): void => this.nodes.onUnknownSender(link.entrance.node);
    if (caller.bytesRead > 0) tell();
    else caller.once('data', tell);
  }

  private delayBetween(a: number, b: number): number {
    return a === b ? 0 : this.cuts.has(`${a} ${b}`) ? NEVER : this.delayMs;
  }

  private findSources(links: Link[]): void {
    if (links.length === 0) return;
    // The owners are read first. A socket that the table then shows as open was open all along, so no node's was missed.
    const { nodeOf, hidden } = this.owners();
    let left = links;
    // A table that changes while it is read may skip a row, so a caller that is in neither is looked for once more.
    for (const table of ['tcp', 'tcp6', 'tcp', 'tcp6'] as const) {
      if (left.length === 0) break;
      const inodes = new Map(socketTable(table).map((row) => [`${row.local} ${row.remote}`, row.inode]));
      for (const link of left) {
        const inode = inodes.get(`${link.callerEnd} ${endOf(LOOPBACK, link.entrance.proxyPort)}`);
        if (inode) link.source = nodeOf.get(inode) ?? (inode === '0' || hidden.length > 0 ? 'unknown' : 'client');
      }
      left = left.filter(({ source }) => source === undefined);
    }
    for (const link of left) link.source = 'unknown';
    for (const link of links) if (link.source === 'unknown') this.suspect(link);
  }

  private owners(): Owners {
    const owners: Owners = { nodeOf: new Map(), hidden: [] };
    for (const node of this.names.keys()) {
      for (const { pid } of this.nodes.processesOf(node)) {
        const inodes = socketsOf(pid);
        for (const inode of inodes ?? []) owners.nodeOf.set(inode, node);
        // The files of a process that is exiting belong to root. It has no memory by then, and makes no connections.
        if (!inodes && processStatusOf(pid)?.hasMemory) owners.hidden.push(node);
      }
    }
    return owners;
  }
}
