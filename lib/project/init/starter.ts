import { inspect } from 'node:util';
import type { ProjectRunner } from './project-runner.js';

const literal = (value: object): string =>
  inspect(value, { breakLength: Number.POSITIVE_INFINITY, compact: true, maxArrayLength: null });

function withLines({ name, args, env }: ProjectRunner): string {
  const lines = [
    "// The project's existing tests, which run beside the suites:",
    `with: '${name}',`,
    args.length > 0 ? `runnerArgs: ${literal(args)},` : '// runnerArgs: [],',
    ...(Object.keys(env).length > 0 ? [`env: ${literal(env)},`] : []),
    "// matrix: { TZ: ['UTC', 'Asia/Tokyo'] },",
  ];
  return `${lines.map((line) => `  ${line}\n`).join('')}\n`;
}

/** Apart from naming the runner, the config changes no default. */
export const configFor = (runner?: ProjectRunner): string => `import { defineConfig } from 'combwalk';

export default defineConfig({
${runner ? withLines(runner) : ''}  // Suites are the exports of every *.walk.ts file.
  // retry: 1,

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

export const IMAGE_FOLDER = 'combwalk-image';

export const DOCKERFILE = `# The image in which test code runs on Lambda. It needs neither your suites nor their packages: each run brings those.
FROM amazon/aws-lambda-nodejs:24

# Add the programs that your steps start. Only /tmp can be written to in a function, and HOME is a new folder there.
# RUN dnf install -y python3 git && dnf clean all

# combwalk's handlers. \`combwalk deploy\` supplies them. To build the image yourself, for the stack's architecture:
#   docker build --platform linux/arm64 --provenance=false \\
#     --build-context combwalk=node_modules/combwalk/dist/functions ${IMAGE_FOLDER}
COPY --from=combwalk . /var/task/
CMD ["handlers.batch"]
`;
