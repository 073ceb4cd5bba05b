// Tests S3 itself: what becomes of an object that was written before its bucket's versioning was switched?
// Versioning belongs to the whole bucket, so it is a serial action.
//
//   npx combwalk run examples/s3/versioning.walk.ts --on localstack

import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { fixture, suite } from 'combwalk';
import { Bucket, historyOf, s3, setVersioning, suspend } from './bucket.js';

const Key = fixture({
  use: { Bucket },
  name: 'name',
  options: ['plain', 'with space+é'],
  setup: ({ option }) => `${randomUUID()}/${option}`,
  teardown: async (Key, { Bucket }) => {
    const { versions, markers } = await historyOf(Bucket, Key);
    for (const { VersionId } of [...versions, ...markers]) await s3.deleteObject({ Bucket, Key, VersionId });
  },
});

export const versioning = suite('versioning', { concurrency: 12 })
  .use({ Bucket, Key })
  .action('size', [0, 70_000], (size, { Bucket, Key }) => s3.putObject({ Bucket, Key, Body: 'a'.repeat(size) }))
  .serial('versioning', ['Enabled', 'Suspended'], setVersioning, { undo: suspend, idempotent: true })
  .action('change', ['overwrite', 'delete'], (change, { Bucket, Key }) =>
    change === 'delete' ? s3.deleteObject({ Bucket, Key }) : s3.putObject({ Bucket, Key, Body: 'new' }),
  )
  .check('latest', async ({ Bucket, Key, picks }) => {
    const read = s3.getObject({ Bucket, Key }).then(({ Body }) => Body?.transformToString());
    if (picks.change === 'delete') await assert.rejects(read, { name: 'NoSuchKey' });
    else assert.equal(await read, 'new');
  })
  .check('history', async ({ Bucket, Key, picks }) => {
    const { versions, markers } = await historyOf(Bucket, Key);
    const kept = picks.versioning === 'Enabled' ? [picks.size] : [];
    assert.deepEqual(
      versions.map(({ Size }) => Size),
      picks.change === 'delete' ? kept : ['new'.length, ...kept],
    );
    assert.equal(markers.length, picks.change === 'delete' ? 1 : 0);
  });
