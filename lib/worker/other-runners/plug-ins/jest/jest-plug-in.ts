// Starts Jest, and is the reporter that Jest then loads. It is built on its own, as jest-plug-in.cjs.
// Its first argument is Jest's program, and the others are Jest's.

import type { RunJob } from '../../runner-protocol.js';
import { job, send } from '../channel.js';
import { endRun, exit } from '../runner-exit.js';
import { argvFor, configsFor, isPartial } from './jest-config.js';
import { divertCoverage, mergeCoverage } from './jest-coverage.js';
import { jestOf } from './jest-modules.js';
import { expectFiles, JestReporter } from './jest-reporter.js';
import type { Configs, Context, TestFile } from './jest-types.js';

export default JestReporter;

process.argv.splice(1, 1);
// Jest's own program does this too.
process.env.NODE_ENV ??= 'test';
const jest = jestOf(process.argv[1]);

/** The config as the project has it, and as Jest is given it. Both are set before Jest looks for files. */
let own: Configs;
let used: Configs;

const { readConfigs } = jest.config;
jest.config.readConfigs = async (argv, projects) => {
  own = await readConfigs(argvFor(argv), projects);
  used = configsFor(own);
  if (job.task === 'run' && used.globalConfig.collectCoverage) divertCoverage(jest);
  return used;
};

/** Lets `choose` decide which of each project's test files Jest goes on with. */
function chooseFiles(choose: (found: TestFile[]) => TestFile[]): void {
  const { prototype } = jest.core.SearchSource;
  const { getTestPaths } = prototype;
  prototype.getTestPaths = async function (...args) {
    const found = await getTestPaths.apply(this, args);
    return { ...found, tests: choose(found.tests) };
  };
}

/** Jest logs its list last, after whatever a config logs. */
async function listFiles(): Promise<string[]> {
  const { log } = console;
  let last = '';
  console.log = (text) => {
    last = text;
  };
  await jest.cli.run();
  console.log = log;
  return JSON.parse(last);
}

async function run({ files }: RunJob): Promise<void> {
  const wanted = new Set(files);
  chooseFiles((found) => {
    send({ type: 'listed', files: found.map(({ path }) => path), isPartial: isPartial(own.globalConfig) });
    const chosen = found.filter(({ path }) => wanted.has(path));
    expectFiles(chosen, used.configs);
    return chosen;
  });
  let hasEnded = false;
  // This listener comes before Jest's own, which sets the exit code for failed tests.
  process.on('exit', () => {
    if (!hasEnded || !process.exitCode) return;
    const message = `The exit code was set to ${process.exitCode}. Jest does that if a file logs or imports after its tests are done.`;
    send({ type: 'error', error: { message } });
  });
  await jest.cli.run();
  hasEnded = true;
  endRun(own.globalConfig.forceExit ? 0 : undefined);
}

async function doJob(): Promise<void> {
  if (job.task === 'run') return run(job);
  if (job.task === 'list') {
    send({ type: 'listed', files: await listFiles(), isPartial: isPartial(own.globalConfig) });
    return exit();
  }
  // Jest looks for untested source files only in the projects that have test files.
  const contexts = new Set<Context>();
  chooseFiles((found) => {
    for (const { context } of found) contexts.add(context);
    return [];
  });
  await listFiles();
  await mergeCoverage(jest, used.globalConfig, contexts, job);
  return exit();
}

doJob().catch((error) => {
  console.error(error);
  process.exitCode = 1;
  return exit();
});
