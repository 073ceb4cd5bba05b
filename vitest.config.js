import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/**
 * The files that take longest. One that started late would run on alone at the end. Those that soon need LocalStack take
 * turns with others, so that few wait for it to start, or for its one Python process.
 */
const LONG_FILES = [
  'contract/localstack',
  'package/git-url',
  'package/tarball',
  'package/examples',
  'package/etcd',
  'lib/backends/ssh/ssh',
  'faults/localstack',
  'lib/commands/ten-nights',
  'lib/worker/other-runners/playwright',
  'lib/worker/other-runners/vitest',
  'lib/worker/other-runners/with',
  'lib/worker/other-runners/presets',
  'lib/backends/aws/runs',
  'faults/containment',
  'infra/deploy',
  'faults/simulation',
  'lib/backends/aws/shipping',
  'faults/verdicts',
  'faults/gate',
  'lib/commands/same-failure',
  'package/docs',
  'infra/own-app',
  'contract/ssh',
  'infra/upgrade',
  'lib/backends/aws/features',
  'lib/project/workflow-managers',
].map((name) => join(import.meta.dirname, `test/${name}.test.ts`));

/** What `npm run test:quick` runs: the core, from planning to the report. None of it needs LocalStack or a system package. */
const QUICK_FILES = [
  'contract/local',
  'lib/{base,search,plan}/**/*',
  'lib/suite/*',
  'lib/suite/sources/*/{data-files,pict-models}',
  'lib/results/{causes,chance,failures,outcome-table,parts,shared-state}',
  'lib/engine/{passes,serial-order}',
  'lib/worker/{,walk/}*',
  'lib/store/{stored-runs,upgrade}',
  'lib/report/{formats,telling-failures}',
  'package/api',
].map((name) => `test/${name}.test.ts`);

/** In a new checkout, Vitest would go by the files' sizes, and some of the longest are only a few lines. */
class LongFilesFirst extends BaseSequencer {
  async sort(files) {
    const placeOf = ({ moduleId }) => LONG_FILES.indexOf(moduleId) + 1 || LONG_FILES.length + 1;
    return (await super.sort(files)).sort((a, b) => placeOf(a) - placeOf(b));
  }
}

/**
 * Node 20 reads extra certificates as it starts, which takes a quarter of a small run, and the tests start thousands of
 * processes. Only npm needs the certificates, so it alone is given them.
 */
function certificatesForNpmAlone() {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  if (!extra) return {};
  const file = join(import.meta.dirname, 'node_modules/.certificates.pem');
  writeFileSync(file, [...rootCertificates, readFileSync(extra, 'utf8')].join('\n'));
  return { NODE_EXTRA_CA_CERTS: '', npm_config_cafile: file };
}

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'quick' ? QUICK_FILES : ['{test,bench}/**/*.test.ts'],
    globalSetup: ['test/support/localstack-teardown.ts'],
    // Most tests wait for processes of their own, so more of them than cores run well at once.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongFilesFirst },
    testTimeout: 120_000,
    hookTimeout: 300_000,
    env: {
      ...certificatesForNpmAlone(),
      // A run that is given no --seed takes this one, so that a test takes the same walks each time.
      COMBWALK_DEFAULT_SEED: '1',
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      AWS_EC2_METADATA_DISABLED: 'true',
      // CDK's own validation only warns, and takes seconds to load in each process. One deployment's test turns it on.
      CDK_VALIDATION: 'false',
      ...Object.fromEntries(
        ['http', 'https', 'all', 'no']
          .flatMap((kind) => [`${kind}_proxy`, `${kind.toUpperCase()}_PROXY`])
          .map((name) => [name, '']),
      ),
      // Nothing listens here. A test that needs LocalStack names its endpoint; no other can leave the machine.
      AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
    },
  },
}));
