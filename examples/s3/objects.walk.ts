// Explores S3 against a model: puts, copies, deletes and listings in any order, before and after versioning is switched.
//
//   npx combwalk run examples/s3/objects.walk.ts --on localstack --trace all
//   npx combwalk pull latest 5 --on localstack --out walk.json

import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { action, type Context, type ExploreTools, fixture, suite } from 'combwalk';
import { Bucket, historyOf, s3, setVersioning, suspend } from './bucket.js';

const Prefix = fixture({
  use: { Bucket },
  setup: () => `${randomUUID()}/`,
  teardown: async (Prefix, { Bucket }) => {
    const { versions, markers } = await historyOf(Bucket, Prefix);
    for (const { Key, VersionId } of [...versions, ...markers]) await s3.deleteObject({ Bucket, Key, VersionId });
  },
});

/** The model has the body of each object that exists. */
type Walk = Context<{ bodies: Map<string, string>; written: number }> & { Bucket: string; Prefix: string };

const NAMES = ['a', 'b', 'c'];

const put = action('put', NAMES, async (name, { state, Bucket, Prefix }: Walk) => {
  const Body = 'x'.repeat(++state.written);
  await s3.putObject({ Bucket, Key: Prefix + name, Body });
  state.bodies.set(name, Body);
});

const actions = ({ action, among }: ExploreTools<Walk>) => [
  put,
  action(
    'copy',
    among(({ state }) => [...state.bodies.keys()].flatMap((from) => NAMES.map((to) => ({ from, to })))),
    async ({ from, to }, { state, Bucket, Prefix }) => {
      await s3.copyObject({ Bucket, CopySource: `${Bucket}/${Prefix}${from}`, Key: Prefix + to });
      state.bodies.set(to, state.bodies.get(from) as string);
    },
    { when: (_, { from, to }) => from !== to },
  ),
  action('delete', NAMES, async (name, { state, Bucket, Prefix }) => {
    await s3.deleteObject({ Bucket, Key: Prefix + name });
    state.bodies.delete(name);
  }),
  action('list', async ({ state, Bucket, Prefix }) => {
    const { Contents = [] } = await s3.listObjectsV2({ Bucket, Prefix });
    const expected = [...state.bodies].sort().map(([name, body]) => [Prefix + name, body.length]);
    assert.deepEqual(
      Contents.map(({ Key, Size }) => [Key, Size]),
      expected,
    );
  }),
];

export const objects = suite('objects', { concurrency: 12 })
  .use({ Bucket, Prefix })
  .state(() => ({ bodies: new Map<string, string>(), written: 0 }))
  .explore('before', actions, { walks: 8, length: 8, examples: ['put(a) copy(#1) list'] })
  .serial('versioning', ['Enabled', 'Suspended'], setVersioning, { undo: suspend, idempotent: true })
  .explore('after', actions, { length: 8, examples: ['delete(a) list'] })
  .check('bodies', async ({ state, Bucket, Prefix }) => {
    for (const [name, body] of state.bodies) {
      const { Body } = await s3.getObject({ Bucket, Key: Prefix + name });
      assert.equal(await Body?.transformToString(), body);
    }
  });
