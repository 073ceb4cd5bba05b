// The cloud's part of dist/: the AWS SDK, the functions' code, the LocalStack launcher and the default stack's template.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import workerFiles from '../lib/worker/protocol/worker-files.json' with { type: 'json' };
import { noteLibraries } from './notices.js';

/** Runs after the main build, whose worker it copies. */
export async function buildCloud({ root, common, asModule, asScript, external }) {
  const dist = (name) => join(root, 'dist', name);
  cpSync(join(root, 'infra/localstack'), dist('localstack'), { recursive: true });
  mkdirSync(dist('functions'), { recursive: true });
  for (const name of workerFiles) cpSync(dist(name), dist(`functions/${name}`));

  await Promise.all([
    // The functions have the SDK inside, because the runtime's own copy changes without notice and loads more slowly.
    build({
      ...common,
      ...asScript,
      plugins: [noteLibraries],
      mainFields: ['module', 'main'],
      entryPoints: { 'functions/handlers': 'functions/handlers.ts', 'aws-sdk': 'lib/store/aws-sdk.ts' },
    }),
    build({
      ...common,
      ...asModule,
      external,
      entryPoints: { 'cdk-app': 'infra/app.ts', 'default-template': 'infra/default-template.ts' },
    }),
  ]);

  // Loading CDK takes seconds, so a template is kept for as long as the code that makes it stays the same.
  const script = dist('default-template.js');
  const digest = createHash('sha256')
    .update(readFileSync(script))
    .update(readFileSync(join(root, 'node_modules/aws-cdk-lib/package.json')))
    .digest('hex');
  const cached = join(root, 'node_modules/.cache/combwalk', `template-${digest}.json`);
  if (!existsSync(cached)) {
    mkdirSync(join(cached, '..'), { recursive: true });
    // CDK's own validation only warns, and takes longer than the rest of the build. The tests run cfn-lint.
    const options = { stdio: ['ignore', 'pipe', 'inherit'], env: { ...process.env, CDK_VALIDATION: 'false' } };
    writeFileSync(`${cached}.part`, execFileSync(process.execPath, [script], options));
    renameSync(`${cached}.part`, cached);
  }
  cpSync(cached, dist('stack-template.json'));
  rmSync(script);
}
