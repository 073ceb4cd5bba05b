import { promisify } from 'node:util';

/** The few Redis commands that the limiter sends. Each client is one connection, and nothing expires during the race. */
function client(data, gate) {
  const watched = [];
  const commands = {
    get: (key) => data.get(key)?.text ?? null,
    mget: (...keys) => keys.map(commands.get),
    watch: (key) => void watched.push([key, data.get(key)]),
    set(key, value, ...flags) {
      if (flags.includes(data.has(key) ? 'NX' : 'XX')) return null;
      data.set(key, { text: String(value) });
      return 'OK';
    },
    setnx: (key, value) => (commands.set(key, value, 'NX') ? 1 : 0),
    expire: () => 1,
    pexpire: () => 1,
    pttl: () => 60_000,
    exec(queue) {
      const isClean = watched.splice(0).every(([key, entry]) => data.get(key) === entry);
      return isClean ? queue.map(([name, ...args]) => commands[name](...args)) : null;
    },
  };
  function sender(name) {
    const send = gate(async (...args) => commands[name](...args), { name });
    return (...args) => {
      const done = args.pop();
      send(...args).then((reply) => done(null, reply), done);
    };
  }
  function multi(queue = []) {
    const add = (name, args) => (name === 'exec' ? sender(name)(queue, ...args) : multi([...queue, [name, ...args]]));
    return new Proxy(
      {},
      {
        get:
          (_, name) =>
          (...args) =>
            add(name, args),
      },
    );
  }
  return { watch: sender('watch'), mget: sender('mget'), multi };
}

async function hit({ Limiter, connect }) {
  const limiter = new Limiter({ id: 'user', db: connect(), max: 5, duration: 60_000 });
  return (await promisify(limiter.get).call(limiter)).remaining;
}

export default {
  package: 'ratelimiter@1.0.2',
  fixed: 'ratelimiter@1.0.3',
  source: 'https://github.com/tj/node-ratelimiter/pull/7',
  setup(lib, gate) {
    const data = new Map();
    return { Limiter: lib.default, connect: () => client(data, gate) };
  },
  actors: { a: hit, b: hit, c: hit },
  linearizable: hit,
};
