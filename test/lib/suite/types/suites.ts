// Compiled against the built declarations. Each `@ts-expect-error` marks something that must not compile.

import {
  action,
  type Context,
  cases,
  check,
  defineCase,
  defineConfig,
  eventually,
  fixture,
  gate,
  lazy,
  linearizable,
  type Model,
  option,
  type SerialContext,
  serial,
  serializable,
  suite,
  tempFolder,
  union,
  unpack,
  walks,
} from 'combwalk';
import { replay, run } from 'combwalk/runner';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** `typeOf(value).is<Type>(true)` compiles only if the value has exactly that type. */
declare function typeOf<Actual>(value: Actual): { is<Expected>(same: Same<Actual, Expected>): void };

const api = fixture({
  scope: 'worker',
  setup: async () => ({ create: (_fs: string, _size: number) => 'id' }),
  teardown: (client) => client.create('', 0),
});
const disk = fixture({
  use: { api },
  name: 'tier',
  options: ['ssd', 'hdd'],
  setup: ({ api, option, picks }) => {
    typeOf({ option, tier: picks.tier }).is<{ option: 'ssd' | 'hdd'; tier: 'ssd' | 'hdd' }>(true);
    return api.create(option, 1);
  },
  teardown: (id, { outcome }) => id.length + outcome.length,
});

export const volume = suite('volume')
  .use({ api, disk, folder: tempFolder })
  .state(async () => ({ id: '' }))
  .param('fs', ['ext4', 'xfs'])
  .action('create', [1, option(64, { id: 'large' })], (size, { state, picks, api, disk, folder }) => {
    typeOf([size] as const).is<readonly [1 | 64]>(true);
    typeOf(picks).is<{ readonly tier: 'ssd' | 'hdd'; readonly fs: 'ext4' | 'xfs' }>(true);
    state.id = api.create(picks.fs, size) + disk.trim() + folder.trim();
    // @ts-expect-error a later pick
    picks.resize;
    // @ts-expect-error no such field
    state.size = 1;
  })
  .serial(
    'compression',
    ['off', 'zstd'],
    (mode, context) => {
      context.api.create(mode, 1);
      context.patch({ id: mode });
      // @ts-expect-error a field of the wrong type
      context.patch({ id: 1 });
      // @ts-expect-error only serial picks
      context.picks.fs;
      // @ts-expect-error a walk's fixture
      context.disk;
    },
    { undo: (mode, { state }) => mode.length + state.id.length },
  )
  .serial('level', [1], (_, { picks }) => typeOf(picks).is<{ readonly compression: 'off' | 'zstd' }>(true))
  .action('resize', [0.5, 2], () => {})
  .where(({ fs, resize }) => !(fs === 'xfs' && resize < 1))
  .cover(2, { include: [{ fs: 'xfs' }], groups: [{ steps: ['fs', 'tier'], strength: 2 }] });

// @ts-expect-error a duplicate step name
volume.param('fs', [1]);
// @ts-expect-error a duplicate step name
volume.check('create', () => {});
// @ts-expect-error a column with a step's name
volume.params([{ fs: 1 }]);
// @ts-expect-error no such option
volume.where(({ fs }) => fs === 'zfs');
// @ts-expect-error no such option
volume.cover(2, { include: [{ fs: 'zfs' }] });
// @ts-expect-error the context has this name
volume.use({ state: api });
// @ts-expect-error the name is taken
volume.use({ api: disk });
// @ts-expect-error not a fixture
volume.use({ other: 1 });
// @ts-expect-error a wide fixture cannot use a narrow one
fixture({ scope: 'run', use: { api }, setup: () => 1 });
// @ts-expect-error options of another type
disk.with([1]);
// @ts-expect-error no such key
defineConfig({ timeout: 1 });

// Sources, rows, and options that are built.
const web = fixture({ options: ['bob'], setup: () => ({ cookie: '' }) });
const cli = fixture({ setup: () => 7 });
suite()
  .param('listed', async () => ['a'])
  .param('yielded', async function* () {
    yield new Date();
  })
  .param('set', new Set([1n]))
  .param('mixed', [null, lazy(async () => 'text'), cli])
  .params([{ x: 1, y: cli }, option({ x: 2, y: lazy(() => 8) }, { skip: true })], { id: ({ x }) => x })
  .param('nested', [{ inner: [cli] }])
  .use({ user: union(web, cli), named: union({ web, cli }), disk: disk.with(['nvme']) })
  .where(({ mixed, y, user }) => mixed?.length === y.length + user.length)
  .check('types', ({ picks, user, named }) => {
    typeOf(picks.yielded).is<Date>(true);
    typeOf(picks.mixed).is<string | number | null>(true);
    typeOf(picks.y).is<number>(true);
    typeOf(picks.nested.inner[0]).is<number>(true);
    typeOf([picks.tier] as const).is<readonly ['nvme']>(true);
    typeOf(user).is<number | { cookie: string }>(true);
    typeOf(named).is<number | { cookie: string }>(true);
    return picks.listed.length + picks.x + Number(picks.set);
  })
  .named('built');

const tuple = fixture({ setup: () => [1, 'a'] as [number, string] });
const module = {
  case_one: 1 as number,
  case_made: async () => 'text',
  case_own: defineCase({ use: { cli }, options: [true] }, ({ cli, option }) => [cli, option]),
  helper: new Date(),
};
suite('unpacked')
  .use(unpack(tuple, 'count', 'label'))
  .use(unpack(web, 'cookie'))
  .action('case', cases(module, { prefix: 'case_' }), (value, { count, label, cookie }) => {
    typeOf(value).is<number | string | (number | true)[]>(true);
    typeOf({ count, label, cookie }).is<{ count: number; label: string; cookie: string }>(true);
  });
// @ts-expect-error no such field
unpack(web, 'biscuit');

// Shared steps ask for what they need.
const grow = action('grow', [1, 2], (by, { state }: Context<{ size: number }>) => {
  state.size += by;
});
const mode = serial('mode', ['a'], (_, { patch }: SerialContext<{ size: number }>) => patch({ size: 0 }), {
  undo: (value) => value.length,
});
const sane = check('sane', ({ state }: Context<{ size: number }>) => state.size >= 0);
const free = action('free', [0], () => {});
const sized = suite().state(() => ({ size: 0, other: '' }));
sized
  .step(grow)
  .step(mode)
  .step(sane)
  .step(free)
  .where((picks) => picks.grow === 1 && picks.mode === 'a');
sized
  .walks([[grow.pick(1), mode.pick('a'), sane], option([grow.random(1), free.pick(0)], { id: 'named' })])
  .where(({ grow }) => grow !== 2);
// @ts-expect-error the state lacks `size`
suite('empty').step(grow);
// @ts-expect-error the state lacks `size`
suite('empty').walks([[grow.pick(1)]]);
// @ts-expect-error no such option
grow.pick(3);
// @ts-expect-error a duplicate step name
sized.step(grow).step(grow);

serializable(URL, { name: 'Url', encode: (url) => url.href, decode: (href) => new URL(href.trim()) });

export async function programs(): Promise<void> {
  const [walk] = walks(volume);
  typeOf((await walk.run()).state).is<{ id: string }>(true);
  typeOf([walk.picks.fs] as const).is<readonly ['ext4' | 'xfs']>(true);
  const result = await run({ files: ['a.walk.ts'], gatherStates: true, workers: '50%' });
  typeOf(result.counts.passed).is<number>(true);
  for await (const { id } of result.walks()) await replay({ walk: id, onStep: ({ name }) => name.trim() });
  await replay({ picks: [grow.pick(1), ['mode', 'a']] });
}

const widen = action('widen', [1, 2], () => {});
const toggle = serial('toggle', ['on', 'off'], () => {});
const varied = fixture({ scope: 'worker', options: [1, 2], setup: ({ option }) => option });
suite('picked')
  .use({ api, varied })
  .step(widen.pick(1))
  .step(toggle.random(3))
  .serial('restart', [1], (_, context) => {
    context.api.create(context.picks.toggle, 1);
    // @ts-expect-error it differs from walk to walk
    context.varied;
  })
  .check('c', ({ picks }) => typeOf([picks.widen] as const).is<readonly [1 | 2]>(true))
  // @ts-expect-error the name is taken
  .step(widen.pick(2));

declare const caseRows: {
  ready: { text: string; length: number };
  made: () => { text: string; length: number };
};
suite('case rows')
  .params(cases(caseRows))
  .check('c', ({ picks }) => typeOf(picks).is<{ readonly text: string; readonly length: number }>(true))
  .where(({ length }) => typeOf(length).is<number | string>(true) === undefined);

declare const reply: { ok: boolean } | undefined;
declare function assertion(): void;
suite('check results')
  .check('boolean', () => reply?.ok === true)
  .check('nothing', () => assertion())
  .check('early return', async ({ picks }) => {
    if (picks) return;
    assertion();
  })
  .check('any', () => JSON.parse('true'))
  .check('match', () => 'text'.match(/x/))
  .check('throws', () => {
    throw new Error('no');
  })
  // @ts-expect-error a missing reply would pass
  .check('optional', () => reply?.ok)
  // @ts-expect-error so would a missing item
  .invariant('found', async () => [1].find((item) => item > 1));
// @ts-expect-error a missing reply would pass
check('optional', () => reply?.ok);
// @ts-expect-error a missing reply would end the wait
eventually(() => reply?.ok);
eventually(() => 'text'.match(/x/)).then((match) => typeOf(match).is<RegExpMatchArray>(true));

declare const register: Model<number>;
suite('loads')
  .param('read', ['quick', 'safe'])
  .load(
    'work',
    ({ action, among }) => [
      action('put', [1, 2], async (value, { client, noEffect }) => (value > client ? 'OK' : noEffect())),
      action('get', ({ picks }) => picks.read.length),
      action(
        'drop',
        among(() => ['a']),
        (key) => key.length > 0,
      ),
    ],
    // @ts-expect-error
    { during: ({ picks, client }) => [picks.read, client] },
  )
  .check('has typed calls', ({ history }) => {
    for (const call of history) {
      typeOf(call.action).is<'put' | 'get' | 'drop'>(true);
      if (call.action === 'put') typeOf(call.option).is<1 | 2>(true);
      if (call.action === 'get') typeOf(call.result).is<number | undefined>(true);
    }
    linearizable(history, register);
    linearizable(history, {
      initial: 0,
      apply: (state, call) => ({ state: call.action === 'put' ? call.option : state }),
    });
  })
  .load('more', ({ action }) => [action('scan', () => [1])])
  .check('has both loads', ({ history }) => typeOf(history[0].action).is<'put' | 'get' | 'drop' | 'scan'>(true));
// @ts-expect-error
suite('no load').check('has no history', ({ history }) => history);

suite('race')
  .param('amount', [30, 60])
  .state(() => ({ store: gate(new Map<string, number>(), { only: ['get'], ordered: true }) }))
  .race(
    'spend',
    {
      ann: ({ picks }) => typeOf(picks.amount).is<30 | 60>(true),
      bob: [({ state }) => typeOf(state.store).is<Map<string, number>>(true), () => 1],
    },
    { linearizable: ({ state }) => state.store.get('n') },
  )
  // @ts-expect-error
  .check('spend', () => true);
// @ts-expect-error
suite('reserved').race('r', { time: () => 1 });
// @ts-expect-error
gate(new Map(), { only: ['fetch'] });
// @ts-expect-error
gate(5);

suite('bare')
  .use({ db: fixture({ setup: ({ option }) => String(option) }).with(['a', 'b']) })
  .action('open', ({ db }) => typeOf(db).is<string>(true))
  // @ts-expect-error
  .check('has no pick', ({ picks }) => picks.open === 1);
