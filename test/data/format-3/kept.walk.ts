import { fixture, option, serializable, suite } from 'combwalk';

class Size {
  constructor(readonly gb: number) {}
}
serializable(Size, { name: 'Size', encode: (size) => size.gb, decode: (gb) => new Size(gb) });

const server = fixture({ scope: 'run', setup: () => ({ port: 80 }) });
const disk = fixture({ use: { server }, setup: ({ server }) => `disk:${server.port}`, teardown: () => {} });

export const volume = suite('volume')
  .use({ disk })
  .state(() => ({ sizes: new Map<string, Size>(), mode: '' }))
  .param('fs', () => ['ext4', 'xfs'])
  .action('create', [1, 4096, option(0, { skip: 'empty' })], (gb, { state, picks, log, attach }) => {
    state.sizes.set(picks.fs, new Size(gb));
    log('created', gb);
    attach('label', picks.fs);
  })
  .serial('compression', ['off', 'zstd'], (mode, { patch }) => patch({ mode }), { undo: () => {} })
  .action('resize', [0.5, 2], (factor, { picks }) => {
    if (picks.create * factor > 4096) throw new RangeError('cannot grow');
  })
  .where(({ fs, resize }) => !(fs === 'xfs' && resize < 1));

export const covered = suite('covered')
  .param('a', [1, 2])
  .param('b', [1, 2])
  .action('c', [1, 2], () => {})
  .cover(2);
