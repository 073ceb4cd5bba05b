import { ok } from '../parts.js';

const read = ({ loader }) => loader.get('price');

export default {
  package: 'layered-loader@14.2.2',
  fixed: 'layered-loader@14.5.3',
  source: 'https://github.com/kibertoad/layered-loader/pull/414',
  setup(lib, gate) {
    let price = 1;
    const db = gate({
      read: async () => price,
      async write(value) {
        price = value;
      },
    });
    const loader = new lib.Loader({ inMemoryCache: { ttlInMsecs: 60_000 }, dataSourceGetOneFn: () => db.read() });
    return { db, loader };
  },
  actors: {
    a: read,
    b: read,
    async writer({ db, loader }) {
      await db.write(2);
      await loader.invalidateCacheFor('price');
    },
  },
  check: async (state) => ok((await read(state)) === 2, 'the old price is still cached'),
};
