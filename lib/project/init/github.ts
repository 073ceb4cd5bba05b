// The workflow for GitHub Actions.

import {
  attachToRun,
  BUDGETS,
  installManager,
  installPackages,
  JOB_MINUTES,
  type Job,
  keepsHistory,
  LOCALSTACK_HISTORY,
  pullRun,
  putOnPath,
  REPORTS,
  startRun,
  stopRun,
  TIDYING_MINUTES,
  variablesOf,
} from './job.js';
import { fromRoot } from './layout.js';
import { fileOf, type Lines, linesOf, under } from './yaml-lines.js';

export function checkNameOf({ on, suffix }: Pick<Job, 'on' | 'suffix'>): string {
  return `combwalk${suffix} on ${on === 'aws' ? 'AWS' : 'LocalStack'}`;
}

/** The condition for the AWS job. The other job runs when it is false. GitHub counts a skipped job as passed. */
const CAN_USE_AWS =
  "vars.COMBWALK_ROLE_ARN != '' && vars.COMBWALK_REGION != '' && (github.event_name != 'pull_request' || github.event.pull_request.head.repo.full_name == github.repository)";

const expression = (code: string): string => `\${{ ${code} }}`;
/** GitHub evaluates an expression wherever it finds one, also in a folder's name. */
const escaped = (text: string): string => text.replaceAll('${{', () => expression("'${{'"));
const pathIn = (job: Job, path: string): string => JSON.stringify(escaped(fromRoot(job, path)));

const addToPath = (folder: string): string => `echo "${folder}" >> "$GITHUB_PATH"`;
const action = (name: string, inputs: Lines, ...keys: Lines[]): Lines =>
  under(`- uses: ${name}`, keys, under('with:', inputs));
const step = (name: string, script: Lines, ...keys: Lines[]): Lines =>
  under(`- name: ${name}`, keys, under('run: |', linesOf(script).map(escaped)));

export function githubWorkflow(job: Job): string {
  const { on, isNightly } = job;
  return fileOf(
    `name: ${checkNameOf(job)}\n`,
    triggersOf(job),
    '',
    under('permissions:', 'contents: read', on === 'aws' && 'id-token: write'),
    '',
    '# A push cancels the earlier check of its pull request. The runs of a branch take turns, so its history stays whole.',
    under(
      'concurrency:',
      `group: combwalk-${on}${job.suffix}-${expression('github.ref')}`,
      `cancel-in-progress: ${expression("github.event_name == 'pull_request'")}`,
    ),
    '',
    under(
      'jobs:',
      under(
        'walks:',
        `name: ${checkNameOf(job)}`,
        "# The walks run on AWS once the repository's variables COMBWALK_ROLE_ARN, as `combwalk deploy` prints it, and",
        '# COMBWALK_REGION are set. Until then they run on LocalStack, and so do those of a fork, which gets no token.',
        `if: ${expression(on === 'aws' ? CAN_USE_AWS : `!(${CAN_USE_AWS})`)}`,
        'runs-on: ubuntu-latest',
        `timeout-minutes: ${JOB_MINUTES}`,
        under(
          'env:',
          variablesOf(job, expression('github.workspace')),
          isNightly && [
            `TIME_BUDGET: ${expression(`github.event_name == 'schedule' && '${BUDGETS.nightly}' || '${BUDGETS.check}'`)}`,
            `TARGET_BRANCH: ${expression('github.base_ref || github.event.merge_group.base_ref || github.ref_name')}`,
          ],
        ),
        under('defaults:', under('run:', `working-directory: ${pathIn(job, job.project)}`)),
        under('steps:', setUpSteps(job), runSteps(job)),
      ),
    ),
  );
}

function triggersOf({ defaultBranch, isNightly }: Job): Lines {
  // GitHub reads these names as patterns.
  const branches = defaultBranch ? JSON.stringify(defaultBranch.replace(/[+!]/g, '\\$&')) : 'main, master';
  return under(
    'on:',
    'pull_request:',
    'merge_group:',
    under(
      'push:',
      isNightly && '# List each branch that pull requests are merged into. Its runs are their baseline.',
      `branches: [${branches}]`,
    ),
    isNightly && under('schedule:', "- cron: '17 2 * * *'"),
    'workflow_dispatch:',
  );
}

/** A cache is found by the start of its key, so the suffix comes before `history`. */
const historyKeyOf = ({ suffix }: Job): string => `combwalk${suffix}-history-`;
const historyOf = (job: Job): Lines => [
  `path: ${LOCALSTACK_HISTORY}`,
  `key: ${historyKeyOf(job)}${expression('github.run_id')}-${expression('github.run_attempt')}`,
];

function setUpSteps(job: Job): Lines {
  const { on, node, manager } = job;
  const lockHash = expression(`hashFiles('**/${manager.hasLockFile ? manager.lockName : 'package.json'}')`);
  const system = expression('runner.os');
  const inLockFolder = manager.folder !== job.project && `working-directory: ${pathIn(job, manager.folder)}`;
  const managerLines = installManager(job, addToPath);
  return [
    action('actions/checkout@v6', 'persist-credentials: false'),
    action('actions/setup-node@v6', [
      node.file ? `node-version-file: ${pathIn(job, node.file)}` : `node-version: ${node.wanted}`,
      'package-manager-cache: false',
    ]),
    action('actions/cache@v5', [
      `path: ${manager.cache}`,
      `key: combwalk-packages-${system}-${lockHash}`,
      `restore-keys: combwalk-packages-${system}-`,
    ]),
    on === 'localstack' && [
      action('actions/setup-python@v6', "python-version: '3.13'", 'id: python'),
      action('actions/cache@v5', [
        under('path: |', '~/.cache/combwalk/python-*', '!~/.cache/combwalk/python-*.lock'),
        `key: combwalk-localstack-${system}-${expression('steps.python.outputs.python-version')}-${lockHash}`,
      ]),
    ],
    keepsHistory(job) && action('actions/cache/restore@v5', [historyOf(job), `restore-keys: ${historyKeyOf(job)}`]),
    managerLines.length > 0 && step(`Install ${manager.program}`, managerLines, inLockFolder),
    step('Install the packages', installPackages(job), inLockFolder),
    step('Put combwalk on the path', putOnPath(job, addToPath)),
    on === 'aws' &&
      action('aws-actions/configure-aws-credentials@v6', [
        `role-to-assume: ${expression('vars.COMBWALK_ROLE_ARN')}`,
        `aws-region: ${expression('vars.COMBWALK_REGION')}`,
        '# Longer than the job, so that the credentials are still good when the reports are written.',
        `role-duration-seconds: ${(JOB_MINUTES + TIDYING_MINUTES) * 60}`,
      ]),
  ];
}

/** The signals that cancel a job go to a step's own process, so `exec` makes that process combwalk. */
function runSteps(job: Job): Lines {
  const start = startRun(job);
  return [
    step('Start the run', [start.slice(0, -1), `exec ${start.at(-1)}`]),
    step('Wait for the verdict', `exec ${attachToRun(job)}`),
    step(
      'Stop the run',
      stopRun(job),
      '# A cancelled step is killed within seconds, which is too soon for teardowns, undos and reports.',
      'if: cancelled()',
    ),
    step('Fetch the traces', pullRun(job), 'if: failure()'),
    keepsHistory(job) &&
      action(
        'actions/cache/save@v5',
        historyOf(job),
        '# A pull request would otherwise go on reading its own copy, in which its target branch stands still.',
        "if: always() && github.event_name != 'pull_request' && github.event_name != 'merge_group'",
      ),
    action('actions/upload-artifact@v6', [`name: combwalk-${job.on}`, `path: ${REPORTS}`], 'if: always()'),
  ];
}
