// What the specs share. A spec is plain data and functions, so that any scheduler can take it:
//
//   package, fixed, peer    the version with the bug, one without it if there is one, and a package that both need
//   source                  the address of the bug's report
//   setup(lib, gate, peer)  makes the state. `gate` is combwalk's, or another scheduler's with the same settings
//   actors                  functions of the state, by name. One that throws, or never finishes, is a failure
//   invariant(state)        runs after every move
//   check(state)            runs after the actors and their calls
//   linearizable(state)     a final reading. It and the actors' results must be those of some order, one at a time
//   maxDelayMs              the longest that a gated call may take. Timers and `Date` are virtual
import { EventEmitter } from 'node:events';

/** The message is fixed, so that the benchmark can tell which failures of different schedulers are the same. */
export function ok(holds, message) {
  if (!holds) throw new Error(message);
}

export const sleep = (ms) => new Promise((done) => setTimeout(done, ms));

/** Has the methods of a Map, and stands for a remote store. */
export function mapStore(entries) {
  const map = new Map(entries);
  return {
    get: async (key) => map.get(key),
    has: async (key) => map.has(key),
    set: async (key, value) => void map.set(key, value),
    delete: async (key) => map.delete(key),
    clear: async () => map.clear(),
  };
}

/** A gated call that takes a while and does nothing else. */
export const slowCall = (gate, name, settings) => gate(async () => {}, { name, ...settings });

/** What a pool makes and closes. `open` holds the connections that exist. */
export function connections(gate) {
  const open = new Set();
  let made = 0;
  const create = async () => {
    const connection = { id: ++made };
    open.add(connection);
    return connection;
  };
  const destroy = async (connection) => void open.delete(connection);
  return { open, create: gate(create), destroy: gate(destroy) };
}

/** Three requests to a pg-pool with these settings. The pool is real, and its client only stands for a connection. */
export function pgPoolRace(settings) {
  async function request({ pool, query }) {
    // Timeouts and failed connections are allowed.
    const client = await pool.connect().catch(() => null);
    if (!client) return;
    await query();
    client.release();
  }
  return {
    setup(lib, gate) {
      const connect = slowCall(gate, 'connect', { fails: true });
      class Client extends EventEmitter {
        connect(callback) {
          this.report = (error) => {
            this.report = () => {};
            callback(error);
          };
          connect().then(
            () => this.report(),
            (error) => this.report(error),
          );
        }
        end() {
          process.nextTick(() => this.report(new Error('Connection terminated')));
        }
      }
      return { pool: new lib.default(settings, Client), query: slowCall(gate, 'query') };
    },
    actors: { a: request, b: request, c: request },
    check({ pool }) {
      ok(pool.totalCount === pool.idleCount && pool.waitingCount === 0, 'a client is still lent or waited for');
    },
  };
}
