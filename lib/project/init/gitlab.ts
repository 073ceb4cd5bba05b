// The job for GitLab CI.

import { join } from 'node:path';
import { parseDocument } from 'yaml';
import { quoteForSh } from '../../base/quoting.js';
import { textOf } from '../origin.js';
import {
  attachToRun,
  BUDGETS,
  installManager,
  installPackages,
  JOB_MINUTES,
  type Job,
  keepsHistory,
  LOCALSTACK_HISTORY,
  OUTPUT,
  pullRun,
  putOnPath,
  REPORTS,
  startRun,
  stopRun,
  TIDYING_MINUTES,
  variablesOf,
} from './job.js';
import { fromRoot } from './layout.js';
import { imageFor } from './node-version.js';
import { fileOf, type Lines, linesOf, under } from './yaml-lines.js';

/** The project's own pipeline, which has to include the jobs. */
export const GITLAB_MAIN = '.gitlab-ci.yml';

/** GitLab caches only what lies inside the repository. */
const CACHE = `${OUTPUT}/ci-cache`;
const ROOT = '$CI_PROJECT_DIR';
const WRITE_TOKEN = 'printf %s "$AWS_ID_TOKEN" > "$AWS_WEB_IDENTITY_TOKEN_FILE"';

const addToPath = (folder: string): string => `export PATH="${folder}:$PATH"`;
const enter = (job: Job, folder: string): string => `cd "${ROOT}"/${quoteForSh(fromRoot(job, folder))}`;

/**
 * A script's YAML. Each command is a list item, since GitLab shows and checks each item. A shell comment becomes a YAML
 * comment.
 */
function script(key: string, ...commands: (string | string[])[]): Lines {
  const itemOf = (command: string): Lines =>
    command.startsWith('#') ? command : /: | #|\n/.test(command) ? under('- |-', command) : `- ${command}`;
  return under(`${key}:`, commands.flat().map(itemOf));
}

export function gitlabJob(job: Job): string {
  const { on, isNightly, manager, project } = job;
  const isAws = on === 'aws';
  const findProgram = [enter(job, project), ...putOnPath(job, addToPath)];
  const chooseRun = [
    `if [ "$CI_PIPELINE_SOURCE" = schedule ]; then TIME_BUDGET=${BUDGETS.nightly}; else TIME_BUDGET=${BUDGETS.check}; fi`,
    `TARGET_BRANCH=\${CI_MERGE_REQUEST_TARGET_BRANCH_NAME:-$CI_DEFAULT_BRANCH}`,
  ];
  return fileOf(
    under(
      `combwalk-${on}${job.suffix}:`,
      `stage: ${JSON.stringify(stageOf(job))}`,
      `image: ${imageFor(job.node)}`,
      `timeout: ${JOB_MINUTES}m`,
      '# A push cancels the job of the commit before it, except on the default branch.',
      'interruptible: true',
      keepsHistory(job) && [
        '# The jobs of a branch take turns, so none overwrites the history of another.',
        `resource_group: combwalk${job.suffix}-$CI_COMMIT_REF_SLUG`,
      ],
      rulesOf(job),
      isAws && under('id_tokens:', under('AWS_ID_TOKEN:', 'aud: sts.amazonaws.com')),
      under(
        'variables:',
        variablesOf(job, ROOT),
        `COMBWALK_CACHE_DIR: ${ROOT}/${CACHE}`,
        manager.cacheVariables.map((name) => `${name}: ${ROOT}/${CACHE}/packages`),
        keepsHistory(job) && 'HISTORY_POLICY: pull',
        isAws && [
          'AWS_ROLE_ARN: $COMBWALK_ROLE_ARN',
          'AWS_REGION: $COMBWALK_REGION',
          'AWS_WEB_IDENTITY_TOKEN_FILE: /tmp/aws-id-token',
          `RUNNER_AFTER_SCRIPT_TIMEOUT: ${TIDYING_MINUTES}m`,
        ],
      ),
      cachesOf(job),
      script(
        'before_script',
        isAws ? WRITE_TOKEN : 'apt-get update -qq && apt-get install -y -qq --no-install-recommends python3-venv',
      ),
      script(
        'script',
        `mkdir -p ${OUTPUT} && echo '*' > ${OUTPUT}/.gitignore`,
        enter(job, manager.folder),
        installManager(job, addToPath),
        installPackages(job),
        findProgram.slice(manager.folder === project ? 1 : 0),
        isNightly ? chooseRun : [],
        startRun(job),
        // LocalStack does not outlive the script, so the run cannot be pulled in `after_script`.
        `${attachToRun(job)} || { status=$?; ${pullRun(job)}; exit "$status"; }`,
      ),
      isAws &&
        script(
          'after_script',
          '# A job that is cancelled is killed with no time to stop its run.',
          WRITE_TOKEN,
          findProgram,
          `if [ "$CI_JOB_STATUS" = canceled ]; then ${stopRun(job)}; fi`,
        ),
      under('artifacts:', 'when: always', `paths: [${REPORTS}]`, under('reports:', `junit: ${REPORTS}/junit.xml`)),
    ),
  );
}

function rulesOf(job: Job): Lines {
  const names = ['$COMBWALK_ROLE_ARN', '$COMBWALK_REGION'];
  const isOtherJobs =
    job.on === 'aws' ? names.map((name) => `${name} == null || ${name} == ""`).join(' || ') : names.join(' && ');
  const hasMergeRequestPipelines = '$COMBWALK_MERGE_REQUESTS == "true"';
  return under(
    'rules:',
    "# The walks run on AWS once the project's variables COMBWALK_ROLE_ARN, a role that trusts this project, and",
    '# COMBWALK_REGION are set. Until then they run on LocalStack.',
    under(`- if: ${isOtherJobs}`, 'when: never'),
    under(
      '- if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH',
      'interruptible: false',
      keepsHistory(job) && under('variables:', 'HISTORY_POLICY: pull-push'),
    ),
    '# If your other jobs run in merge request pipelines, set the variable COMBWALK_MERGE_REQUESTS to "true". If they do',
    '# not, leave it unset: GitLab would let a request merge on the strength of a pipeline that has only this job.',
    `- if: ${hasMergeRequestPipelines} && $CI_PIPELINE_SOURCE == "merge_request_event"`,
    under(
      `- if: ${hasMergeRequestPipelines} && $CI_PIPELINE_SOURCE == "push" && $CI_OPEN_MERGE_REQUESTS`,
      'when: never',
    ),
    '- if: $CI_COMMIT_BRANCH',
  );
}

function cachesOf(job: Job): Lines {
  const paths = [`${CACHE}/packages`, job.on === 'localstack' && `${CACHE}/python-*`];
  return under(
    'cache:',
    under(`- key: combwalk-${job.on}`, 'when: always', `paths: [${linesOf(paths).join(', ')}]`),
    keepsHistory(job) &&
      under(
        `- key: combwalk${job.suffix}-history`,
        'when: always',
        'policy: $HISTORY_POLICY',
        `paths: [${LOCALSTACK_HISTORY}]`,
      ),
  );
}

/** GitLab refuses the whole pipeline if a job's stage is not among those that the project lists. */
function stageOf({ repository }: Job): string {
  const stages = parseDocument(textOf(join(repository, GITLAB_MAIN))).get('stages') as { toJSON?(): unknown } | null;
  const names = [stages?.toJSON?.()].flat(2).filter((name) => typeof name === 'string');
  return names.includes('test') ? 'test' : (names.find((name) => !name.startsWith('.')) ?? 'test');
}
