/** What a workflow needs to know about the repository. Folders are given from its root, which is `.`. */
export interface Layout {
  project: string;
  /** Where the lock file lies, and the command that installs from it. */
  lockFolder: string;
  install: string;
  /** Runs a program of an installed package. */
  exec: string;
}

type Place = 'localstack' | 'aws';

const REPORTS = 'combwalk-reports';
const NODE = 22;
const TITLES = { localstack: 'LocalStack', aws: 'AWS' };

const REPORTERS = `--reporter junit=${REPORTS}/junit.xml --reporter html=${REPORTS}/report.html --reporter json=${REPORTS}/summary.json`;

/** The deadline leaves the job ten minutes in which to wind down and keep its reports. */
const runOn = (on: Place, { exec }: Layout): string => `${exec} combwalk run --on ${on} --deadline 50m`;

/** The run is pulled by its id, since the newest run of a shared stack may be someone else's. */
const pullFrom = (on: Place, { exec }: Layout): string[] => [
  `run=$(node -p "require('./${REPORTS}/summary.json').runId" || true)`,
  `if [ -n "$run" ]; then ${exec} combwalk pull "$run" --on ${on} --out ${REPORTS}/traces; fi`,
];

const text = JSON.stringify;
const inProject = ({ project }: Layout, path: string): string => text(project === '.' ? path : `${project}/${path}`);

function github(on: Place, layout: Layout): string {
  const isAws = on === 'aws';
  const setUp = isAws
    ? `      - uses: aws-actions/configure-aws-credentials@v5
        with:
          role-to-assume: \${{ vars.COMBWALK_ROLE_ARN }}
          aws-region: \${{ vars.COMBWALK_REGION }}`
    : `      - uses: actions/setup-python@v6
        with:
          python-version: '3.13'`;
  const condition = `    # Set the repository's variables COMBWALK_ROLE_ARN, as \`combwalk deploy\` prints it, and COMBWALK_REGION.
    # A pull request from a fork gets no token.
    if: vars.COMBWALK_ROLE_ARN != '' && !github.event.pull_request.head.repo.fork
`;
  return `name: combwalk on ${TITLES[on]}

on:
  pull_request:
  push:
    branches: [main, master]
  workflow_dispatch:

permissions:
  contents: read
${isAws ? '  id-token: write\n' : ''}
jobs:
  walks:
${isAws ? condition : ''}    runs-on: ubuntu-latest
    timeout-minutes: 60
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
      - run: ${layout.install}
        working-directory: ${text(layout.lockFolder)}
${setUp}
      - name: Run the walks
        # With exec, cancelling the job reaches combwalk, which stops the run.
        run: exec ${runOn(on, layout)} ${REPORTERS}
      - name: Fetch the traces
        if: failure()
        run: |
          ${pullFrom(on, layout).join('\n          ')}
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: combwalk-${on}
          path: ${inProject(layout, REPORTS)}
`;
}

function gitlab(on: Place, layout: Layout): string {
  const enter = (folder: string): string => text(`cd "$CI_PROJECT_DIR"/'${folder.replaceAll("'", "'\\''")}'`);
  const setUp =
    on === 'aws'
      ? `  # Set the project's variables COMBWALK_ROLE_ARN, a role that trusts this project, and COMBWALK_REGION.
  rules:
    - if: $COMBWALK_ROLE_ARN
  id_tokens:
    AWS_ID_TOKEN:
      aud: sts.amazonaws.com
  variables:
    AWS_ROLE_ARN: $COMBWALK_ROLE_ARN
    AWS_REGION: $COMBWALK_REGION
    AWS_WEB_IDENTITY_TOKEN_FILE: /tmp/aws-id-token
  before_script:
    - printf %s "$AWS_ID_TOKEN" > "$AWS_WEB_IDENTITY_TOKEN_FILE"`
      : `  rules:
    - when: on_success
  before_script:
    - apt-get update -qq && apt-get install -y -qq --no-install-recommends python3-venv`;
  const stop = `    # A job that is cancelled is killed with no time to stop its run.
    - ${text(`if [ "$CI_JOB_STATUS" = canceled ]; then ${layout.exec} combwalk stop "$(cat ${REPORTS}/run)" --on aws; fi`)}
`;
  const script =
    on === 'aws'
      ? [
          `mkdir -p ${REPORTS}`,
          `${runOn(on, layout)} --detach > ${REPORTS}/run`,
          `${layout.exec} combwalk attach "$(cat ${REPORTS}/run)" --on aws ${REPORTERS}`,
        ]
      : [`${runOn(on, layout)} ${REPORTERS}`];
  return `combwalk-${on}:
  image: node:${NODE}-trixie
  timeout: 1h
${setUp}
  script:
    - ${[enter(layout.lockFolder), layout.install, enter(layout.project), ...script].join('\n    - ')}
  after_script:
    - ${enter(layout.project)}
${on === 'aws' ? stop : ''}    - |
      if [ "$CI_JOB_STATUS" = failed ]; then
        ${pullFrom(on, layout).join('\n        ')}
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
