export const CONFIG = `import { defineConfig } from 'combwalk';

export default defineConfig({
  // Suites are the exports of every *.walk.ts file. These are the defaults:
  timeoutMs: 30_000,
  retry: 0,

  // A worker on another machine gets only what is named here:
  // env: { API_URL: 'https://staging.example.com' },
  // secrets: { API_TOKEN: '/staging/api-token' },
  // bundle: { include: ['fixtures/**'], external: ['sharp'] },
});
`;

export const EXAMPLE = `import assert from 'node:assert/strict';
import { deflateSync, inflateSync } from 'node:zlib';
import { suite } from 'combwalk';

// Each combination of options is a walk of its own: 3 × 2 × 3 = 18 of them.
export const example = suite('example')
  .state(() => ({ packed: new Uint8Array() as Uint8Array }))
  .param('text', ['', 'plain', 'größer als'])
  .param('encoding', ['utf8', 'utf16le'])
  .action('level', [0, 1, 9], (level, { state, picks }) => {
    state.packed = deflateSync(Buffer.from(picks.text, picks.encoding), { level });
  })
  .check('round trip', ({ state, picks }) => {
    assert.equal(inflateSync(state.packed).toString(picks.encoding), picks.text);
  });
`;
