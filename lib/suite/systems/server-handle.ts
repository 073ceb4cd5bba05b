import { writeFileSync } from 'node:fs';
import { serializable } from '../../base/values/serializable.js';

/** What walks get of a server. Walks run in other processes than the server's parent, so they signal it through a file. */
export class ServerHandle {
  declare readonly port?: number;
  readonly #exitMark: string;

  /** `exitMark` is the path of the file whose presence says that the server is expected to exit. */
  constructor(exitMark: string, port?: number) {
    this.#exitMark = exitMark;
    if (port !== undefined) this.port = port;
  }

  get expectExit(): () => void {
    return () => writeFileSync(this.#exitMark, '');
  }

  /** Lets handles pass between processes. */
  static declare(): void {
    serializable(ServerHandle, {
      name: 'combwalk.Server',
      encode: (handle) => ({ exitMark: handle.#exitMark, port: handle.port }),
      decode: ({ exitMark, port }) => new ServerHandle(exitMark, port),
    });
  }
}
