// Every request gets its response, also where two processes share the cache's storage.
import { mapStore, ok } from '../parts.js';

const requestIn =
  (at) =>
  async ({ processes }) =>
    ok((await processes[at].get('/user')).data === 'Ann', 'the response is wrong');

export default {
  package: 'axios-cache-interceptor@1.12.0',
  fixed: 'axios-cache-interceptor@1.13.0',
  peer: 'axios@1.23.0',
  source: 'https://github.com/arthurfiorette/axios-cache-interceptor/issues/1240',
  setup(lib, gate, { default: axios }) {
    const shared = mapStore();
    const send = gate(async () => ({ status: 200, statusText: 'OK', headers: {}, data: 'Ann' }), { name: 'send' });
    const newProcess = () => {
      const connection = gate({ ...shared }, { ordered: true });
      const storage = lib.buildStorage({
        find: async (key) => JSON.parse((await connection.get(key)) ?? 'null') ?? undefined,
        set: (key, value) => connection.set(key, JSON.stringify(value)),
        remove: (key) => connection.delete(key),
      });
      const adapter = async (config) => ({ ...(await send()), config });
      return lib.setupCache(axios.create({ adapter }), { storage });
    };
    return { processes: [newProcess(), newProcess()] };
  },
  actors: { a: requestIn(0), b: requestIn(0), c: requestIn(1) },
};
