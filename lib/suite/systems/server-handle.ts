// What walks get of the run's servers. Walks run in other processes than those servers' worker, so this is only data.

import { writeFileSync } from 'node:fs';
import { codeOf, UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { serializable } from '../../base/values/serializable.js';
import type { NodePlace } from './server-types.js';
import { exitMarkOf } from './warden/messages.js';

/** What promises, JSON and assertion libraries look for in any object. */
const PROBED = /^(then|toJSON|asymmetricMatch|nodeType|tagName|hasAttribute|inspect|href|length|size|[$_@].*)$/;

export function unknownPort(name: string, ports: string[]): UsageError {
  return new UsageError(
    `The server has no port named "${name}".`,
    ports.length > 0 ? suggest(name, ports) : `Add ports: ['${name}'] to its settings.`,
  );
}

/** A misspelt port throws, where it would otherwise reach the server as the word "undefined". */
function refusingUnknown(addresses: Readonly<Record<string, string>>): Record<string, string> {
  return new Proxy(
    { ...addresses },
    {
      get(known, name) {
        if (typeof name === 'symbol' || name in known || PROBED.test(name)) return Reflect.get(known, name);
        throw unknownPort(name, Object.keys(known));
      },
    },
  );
}

export function placeOfNode({ name, folder, listen, address }: NodePlace): NodePlace {
  return { name, folder, listen: refusingUnknown(listen), address: refusingUnknown(address) };
}

export function expectExitOf({ folder }: NodePlace): () => void {
  return () => {
    try {
      writeFileSync(exitMarkOf(folder), '');
    } catch (error) {
      // The server has been torn down.
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  };
}

/** Gives a class the methods that only a serial action has, so that a walk which calls one is told why it cannot. */
function refuseControls({ prototype }: { prototype: object }, names: string[]): void {
  for (const name of names) {
    const refuse = (): never => {
      throw new UsageError(
        `A walk cannot call ${name}() on a server of the run, which other walks are using.`,
        "Call it in a serial action, or give the server scope: 'walk'.",
      );
    };
    Object.defineProperty(prototype, name, { value: refuse, configurable: true });
  }
}

export class ServerHandle implements NodePlace {
  declare readonly name: string;
  declare readonly folder: string;
  declare readonly listen: NodePlace['listen'];
  declare readonly address: NodePlace['address'];
  declare readonly port?: number;

  constructor(place: NodePlace, port?: number) {
    Object.assign(this, placeOfNode(place), port === undefined ? {} : { port });
  }

  get expectExit(): () => void {
    return expectExitOf(this);
  }
}

export class GroupHandle {
  constructor(readonly nodes: ServerHandle[]) {}
}

/** Lets handles pass between processes. */
export function declareHandles(): void {
  refuseControls(ServerHandle, ['kill', 'stop', 'start', 'pause', 'resume', 'isolate']);
  refuseControls(GroupHandle, ['partition', 'delay', 'heal']);
  const encode = (handle: ServerHandle) => ({
    ...handle,
    listen: { ...handle.listen },
    address: { ...handle.address },
  });
  const decode = (data: ReturnType<typeof encode>): ServerHandle => new ServerHandle(data, data.port);
  serializable(ServerHandle, { name: 'combwalk.Server', encode, decode });
  serializable(GroupHandle, {
    name: 'combwalk.ServerGroup',
    encode: ({ nodes }) => nodes.map(encode),
    decode: (nodes) => new GroupHandle(nodes.map(decode)),
  });
}
