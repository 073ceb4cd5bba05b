/** What a workflow needs to know about the repository. Folders are given from its root, which is `.`. */
export interface Layout {
  project: string;
  /** Where the lock file lies, and the command that installs from it. */
  lockFolder: string;
  install: string;
  /** The name of the file whose content says what is installed, and the package manager's caches on a GitHub runner. */
  lockFile: string;
  caches: string[];
  /** Runs a program of an installed package. */
  exec: string;
}

type Place = 'localstack' | 'aws';

const REPORTS = 'combwalk-reports';
const NODE = 22;
const TITLES = { localstack: 'LocalStack', aws: 'AWS' };

const REPORTERS = `--reporter junit=${REPORTS}/junit.xml --reporter html=${REPORTS}/report.html --reporter json=${REPORTS}/summary.json`;

/** A job on AWS may first wait for another run's lock. Each job has time to wind down after its budget. */
const JOB_MINUTES = { localstack: 60, aws: 120 };
/** For the steps that run after the job has been cancelled, or has run out of time. */
const TIDYING_MINUTES = 10;
const BUDGETS = { check: '5m', nightly: '50m' };
/** A job's LocalStack is gone when the job ends, so this copy of its history is cached. */
const LOCALSTACK_HISTORY = '.combwalk/localstack';
const RUN_ID = `"$(cat ${REPORTS}/run)"`;

/** Each job has a LocalStack of its own, so a lock there would keep no other run out. */
const runOn = (on: Place): string =>
  `run --on ${on} --time-budget "$TIME_BUDGET" --baseline "$BASELINE" --fail-on new${on === 'aws' ? ' --lock ci' : ''}`;

/** The run's id is there only if the run has started. */
const stopOn = (on: Place, program: string): string =>
  `if [ -s ${REPORTS}/run ]; then ${program} stop ${RUN_ID} --on ${on} ${REPORTERS}; fi`;

/** The run is pulled by its id, since the newest run of a shared stack may be someone else's. */
const pullFrom = (on: Place, program: string): string[] => [
  `run=$(node -p "require('./${REPORTS}/summary.json').runId" || true)`,
  `if [ -n "$run" ]; then ${program} pull "$run" --on ${on} --out ${REPORTS}/traces; fi`,
];

const text = JSON.stringify;
const inProject = ({ project }: Layout, path: string): string => text(project === '.' ? path : `${project}/${path}`);

function github(on: Place, layout: Layout): string {
  const isAws = on === 'aws';
  const lockHash = `\${{ hashFiles('**/${layout.lockFile}') }}`;
  const history = `path: ${inProject(layout, LOCALSTACK_HISTORY)}
          key: combwalk-history-\${{ github.run_id }}-\${{ github.run_attempt }}`;
  const setUp = isAws
    ? `      - uses: aws-actions/configure-aws-credentials@v5
        with:
          role-to-assume: \${{ vars.COMBWALK_ROLE_ARN }}
          aws-region: \${{ vars.COMBWALK_REGION }}
          # Longer than the job, so that the credentials are still good when the reports are written.
          role-duration-seconds: ${(JOB_MINUTES.aws + TIDYING_MINUTES) * 60}`
    : `      - uses: actions/setup-python@v6
        id: python
        with:
          python-version: '3.13'
      - uses: actions/cache@v5
        with:
          path: |
            ~/.cache/combwalk/python-*
            !~/.cache/combwalk/python-*.lock
          key: combwalk-localstack-\${{ runner.os }}-\${{ steps.python.outputs.python-version }}-${lockHash}
      - uses: actions/cache/restore@v5
        with:
          ${history}
          restore-keys: combwalk-history-`;
  const saveHistory = `      - uses: actions/cache/save@v5
        # A pull request would otherwise go on reading its own copy, in which the main branch stands still.
        if: always() && github.event_name != 'pull_request'
        with:
          ${history}
`;
  const condition = `    # Set the repository's variables COMBWALK_ROLE_ARN, as \`combwalk deploy\` prints it, and COMBWALK_REGION.
    # A pull request from a fork gets no token.
    if: vars.COMBWALK_ROLE_ARN != '' && !github.event.pull_request.head.repo.fork
`;
  return `name: combwalk on ${TITLES[on]}

on:
  pull_request:
  push:
    branches: [main, master]
  schedule:
    - cron: '17 2 * * *'
  workflow_dispatch:

permissions:
  contents: read
${isAws ? '  id-token: write\n' : ''}
jobs:
  walks:
${isAws ? condition : ''}    runs-on: ubuntu-latest
    timeout-minutes: ${JOB_MINUTES[on]}
    env:
      # A short check of each change, and a long run each night. Both fail only on a failure that the branch did not have.
      TIME_BUDGET: \${{ github.event_name == 'schedule' && '${BUDGETS.nightly}' || '${BUDGETS.check}' }}
      BASELINE: \${{ github.base_ref || github.ref_name }}
    defaults:
      run:
        working-directory: ${text(layout.project)}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: ${NODE}
      - uses: actions/cache@v5
        with:
          path: |
            ${layout.caches.join('\n            ')}
          key: combwalk-packages-\${{ runner.os }}-${lockHash}
          restore-keys: combwalk-packages-\${{ runner.os }}-
      - run: ${layout.install}
        working-directory: ${text(layout.lockFolder)}
${setUp}
      - name: Put combwalk on the path
        # The signals that cancel a job would not get through npx.
        run: dirname "$(npx -c 'command -v combwalk')" >> "$GITHUB_PATH"
      - name: Start the run
        run: |
          mkdir -p ${REPORTS}
          exec combwalk ${runOn(on)} --detach > ${REPORTS}/run
      - name: Wait for the verdict
        run: exec combwalk attach ${RUN_ID} --on ${on} ${REPORTERS}
      - name: Stop the run
        # A cancelled step is killed within seconds, which is too soon for teardowns, undos and reports.
        if: cancelled()
        run: ${stopOn(on, 'combwalk')}
      - name: Fetch the traces
        if: failure()
        run: |
          ${pullFrom(on, 'combwalk').join('\n          ')}
${isAws ? '' : saveHistory}      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: combwalk-${on}
          path: ${inProject(layout, REPORTS)}
`;
}

/** GitLab caches only what lies inside the repository. */
const GITLAB_CACHE = '.combwalk/ci-cache';
const GITLAB_CACHE_VARIABLES = [
  `    COMBWALK_CACHE_DIR: $CI_PROJECT_DIR/${GITLAB_CACHE}`,
  ...[
    'npm_config_cache',
    'npm_config_store_dir',
    'pnpm_config_store_dir',
    'YARN_CACHE_FOLDER',
    'YARN_GLOBAL_FOLDER',
  ].map((name) => `    ${name}: $CI_PROJECT_DIR/${GITLAB_CACHE}/packages`),
].join('\n');

function gitlab(on: Place, layout: Layout): string {
  const enter = (folder: string): string => text(`cd "$CI_PROJECT_DIR"/'${folder.replaceAll("'", "'\\''")}'`);
  const program = `${layout.exec} combwalk`;
  const setUp =
    on === 'aws'
      ? `  # Set the project's variables COMBWALK_ROLE_ARN, a role that trusts this project, and COMBWALK_REGION.
  rules:
    - if: $COMBWALK_ROLE_ARN
  id_tokens:
    AWS_ID_TOKEN:
      aud: sts.amazonaws.com
  variables:
${GITLAB_CACHE_VARIABLES}
    AWS_ROLE_ARN: $COMBWALK_ROLE_ARN
    AWS_REGION: $COMBWALK_REGION
    AWS_WEB_IDENTITY_TOKEN_FILE: /tmp/aws-id-token
  before_script:
    - printf %s "$AWS_ID_TOKEN" > "$AWS_WEB_IDENTITY_TOKEN_FILE"`
      : `  rules:
    - when: on_success
  variables:
${GITLAB_CACHE_VARIABLES}
  before_script:
    - apt-get update -qq && apt-get install -y -qq --no-install-recommends python3-venv`;
  const stop = `    # A job that is cancelled is killed with no time to stop its run.
    - ${text(`if [ "$CI_JOB_STATUS" = canceled ]; then ${stopOn(on, program)}; fi`)}
`;
  // A short check of each change, and a long run in a scheduled pipeline.
  const settings = [
    `TIME_BUDGET=$([ "$CI_PIPELINE_SOURCE" = schedule ] && echo ${BUDGETS.nightly} || echo ${BUDGETS.check})`,
    'BASELINE=$CI_DEFAULT_BRANCH',
  ];
  const script =
    on === 'aws'
      ? [
          `mkdir -p ${REPORTS}`,
          `${program} ${runOn(on)} --detach > ${REPORTS}/run`,
          `${program} attach ${RUN_ID} --on aws ${REPORTERS}`,
        ]
      : [`${program} ${runOn(on)} ${REPORTERS}`];
  return `combwalk-${on}:
  image: node:${NODE}-trixie
  timeout: ${JOB_MINUTES[on]}m
  cache:
    key: combwalk-${on}
    when: always
    paths:
      - ${GITLAB_CACHE}/packages
${on === 'localstack' ? `      - ${GITLAB_CACHE}/python-*\n      - ${inProject(layout, LOCALSTACK_HISTORY)}\n` : ''}\
${setUp}
  script:
    - ${[enter(layout.lockFolder), layout.install, enter(layout.project), ...settings, ...script].join('\n    - ')}
  after_script:
    - ${enter(layout.project)}
${on === 'aws' ? stop : ''}    - |
      if [ "$CI_JOB_STATUS" = failed ]; then
        ${pullFrom(on, program).join('\n        ')}
      fi
  artifacts:
    when: always
    paths:
      - ${inProject(layout, REPORTS)}
    reports:
      junit: ${inProject(layout, `${REPORTS}/junit.xml`)}
`;
}

const PLACES: Place[] = ['localstack', 'aws'];
export const GITLAB_MAIN = '.gitlab-ci.yml';

/** For each service, its files by their paths from the repository's root. */
export const WORKFLOWS = {
  github: (layout: Layout): Record<string, string> =>
    Object.fromEntries(PLACES.map((on) => [`.github/workflows/combwalk-${on}.yml`, github(on, layout)])),
  gitlab: (layout: Layout): Record<string, string> => ({
    ...Object.fromEntries(PLACES.map((on) => [`.gitlab/combwalk-${on}.yml`, gitlab(on, layout)])),
    [GITLAB_MAIN]: `include:\n${PLACES.map((on) => `  - local: .gitlab/combwalk-${on}.yml\n`).join('')}`,
  }),
};
