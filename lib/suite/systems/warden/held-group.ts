import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { endDaemonsOn } from './daemons.js';
import { Life } from './life.js';
import { exitMarkOf, type Launch, LOOPBACK, type NodeEvent, type Place, portOf, type Requests } from './messages.js';
import { Network } from './network.js';
import { reservePorts } from './ports.js';

/** How long a daemon may take to bind its port, after the program that started it has exited. */
const DAEMON_START_MS = 1000;

/** All that the warden holds for one group of servers: its folders, its ports and its processes. */
export class HeldGroup {
  /** Each node's latest start. */
  readonly lives: (Life | undefined)[] = [];
  network!: Network;
  private readonly places: Place[] = [];
  /** When each node was first started, in the system's ticks. */
  private readonly births: number[] = [];
  private folder?: string;
  private opening?: Promise<unknown>;
  private closing?: Promise<void>;

  constructor(private readonly tell: (node: number, event: NodeEvent) => void) {}

  async open(request: Requests['open'][0]): Promise<Place[]> {
    this.network = new Network(request.names, {
      processesOf: (node) => this.lives[node]?.family.members() ?? [],
      onUnknownSender: (node) => this.tell(node, { type: 'unknownSender' }),
    });
    this.opening = this.makePlaces(request);
    await this.opening;
    return this.places;
  }

  async start(node: number, launch: Launch): Promise<void> {
    const exitMark = exitMarkOf(this.places[node].folder);
    rmSync(exitMark, { force: true });
    const life = new Life(launch, exitMark, (event) => this.tell(node, event));
    this.lives[node] = life;
    this.births[node] ||= life.family.born;
    await life.spawned;
  }

  /** Kills what still runs, frees the ports and removes the folders. */
  close(): Promise<void> {
    this.closing ??= this.opening?.catch(() => {}).then(() => this.release());
    return this.closing as Promise<void>;
  }

  private async release(): Promise<void> {
    try {
      this.network.refuseDetours();
    } finally {
      await Promise.all(this.lives.map((life) => life?.signal('SIGKILL')));
      await this.endDaemons();
      // The ports are freed only now, since another worker may take them at once.
      this.network.close();
      if (this.folder) await rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  private async endDaemons(): Promise<void> {
    const untilMs = Math.max(
      0,
      ...this.lives.flatMap((life) => (life?.leftAtMs ? life.leftAtMs + DAEMON_START_MS : [])),
    );
    await Promise.allSettled(
      this.places.flatMap(({ listen }, node) =>
        this.births[node]
          ? Object.values(listen).map((at) => endDaemonsOn(portOf(at), this.births[node], untilMs))
          : [],
      ),
    );
  }

  private async makePlaces({ names, ports, parentFolder, places }: Requests['open'][0]): Promise<void> {
    this.folder = places
      ? dirname(places[0].folder)
      : realpathSync(mkdtempSync(join(parentFolder, 'combwalk-servers-')));
    for (const node of names.keys()) {
      const place: Place = { folder: join(this.folder, `n${node}`), listen: {}, address: {} };
      mkdirSync(place.folder, { recursive: true, mode: 0o700 });
      for (const name of ports) {
        const { proxy, proxyPort, listenPort } = await reservePorts(places && portOf(places[node].address[name]));
        this.network.add({ node, name, proxy, proxyPort, listenPort });
        place.listen[name] = `${LOOPBACK}:${listenPort}`;
        place.address[name] = `${LOOPBACK}:${proxyPort}`;
      }
      this.places.push(place);
    }
  }
}
