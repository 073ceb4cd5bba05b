// A node that calls a peer's `listen` bypasses the proxy, and so crosses every cut. If its connections are short, the warden
// never sees one. So this file notes the mistake where it is made: in the functions that say how the node is started.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { NodePlace } from './server-types.js';
import { portOf } from './warden/messages.js';

const MAX_CONFIG_BYTES = 2 ** 20;

/** A port of another node, which is named by its position. */
export interface PeerListen {
  peer: number;
  port: string;
}

export class PeerListens {
  /** The nodes for `args` and `env`. They note each `listen` of a peer that is read. */
  readonly nodes: NodePlace[];
  private readonly read = new Map<number, PeerListen>();

  constructor(
    nodes: NodePlace[],
    private readonly self: NodePlace,
  ) {
    this.nodes = nodes.map((node, peer) => {
      const get = (listen: NodePlace['listen'], port: string): string => {
        if (Object.hasOwn(listen, port)) this.read.set(portOf(listen[port]), { peer, port });
        return listen[port];
      };
      return node === self ? node : { ...node, listen: new Proxy(node.listen, { get }) };
    });
  }

  /** The ports that were read and have got into these texts, or into a file in the node's folder. One that was only compared is harmless. */
  usedIn(texts: unknown[]): PeerListen[] {
    if (this.read.size === 0) return [];
    const numbers = new Set([...texts, ...configsIn(this.self.folder)].join(' ').match(/\d+/g));
    return [...this.read].filter(([number]) => numbers.has(String(number))).map(([, listen]) => listen);
  }
}

function configsIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).flatMap((name) => {
    const path = join(folder, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= MAX_CONFIG_BYTES ? readFileSync(path, 'latin1') : [];
  });
}
