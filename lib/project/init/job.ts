// What a CI job does, as lines of a shell script. Each service's file arranges these lines in its own way.

import { foldersUpFrom } from '../../base/folders-up.js';
import type { Layout } from './layout.js';

export const BACKENDS = ['localstack', 'aws'] as const;

export interface Job extends Layout {
  on: (typeof BACKENDS)[number];
  /** A short check of each change and a long run each night, for suites that are too large to run whole. */
  isNightly: boolean;
  /** Empty for the first package of a repository. For any other, the end of its files' and jobs' names. */
  suffix: string;
}

/** Gives the line that puts a folder on the path, for the rest of the job. The folder may hold shell variables. */
export type AddToPath = (folder: string) => string;

/** Longer than `DEADLINE`, since a run needs time to wind down, and on AWS may first have to wait for a suite's lock. */
export const JOB_MINUTES = 120;
/** For what runs after the job has been cancelled. */
export const TIDYING_MINUTES = 10;
const DEADLINE = '90m';
export const BUDGETS = { check: '5m', nightly: '50m' };

// Folders at the repository's root. CI services read these paths as glob patterns, so they must hold none of the user's
// folder names.
export const REPORTS = 'combwalk-reports';
export const OUTPUT = '.combwalk';
/** A job's LocalStack is gone when the job ends, so this copy of its history is cached. */
export const LOCALSTACK_HISTORY = `${OUTPUT}/localstack`;

/** In the project's folder. */
export const BASELINE_FILE = 'combwalk-baseline.json';

const RUN_FILE = '"$REPORTS/run"';
const RUN_ID = `"$(cat ${RUN_FILE})"`;
const REPORTERS = Object.entries({ junit: 'junit.xml', html: 'report.html', json: 'summary.json' })
  .map(([format, file]) => `--reporter ${format}="$REPORTS/${file}"`)
  .join(' ');

export const keepsHistory = ({ on, isNightly }: Job): boolean => isNightly && on === 'localstack';

/** The variables that the lines below need. `root` is the service's way to name the repository's folder. */
export function variablesOf(job: Job, root: string): string[] {
  return [
    `REPORTS: ${root}/${REPORTS}`,
    ...(keepsHistory(job) ? [`COMBWALK_OUTPUT_DIR: ${root}/${OUTPUT}`] : []),
    ...(job.manager.isPlugAndPlay
      ? ["# A remote run cannot ship packages from Plug'n'Play.", 'YARN_NODE_LINKER: node-modules']
      : []),
  ];
}

/** Corepack is not used: Node 25 and later lack it, and some of its versions edit package.json or refuse a range. */
export function installManager({ manager: { packageName, version } }: Job, addToPath: AddToPath): string[] {
  if (version === undefined) return [];
  return [
    'tools=$(mktemp -d)',
    `npm install --global --prefix "$tools" ${packageName}@${version}`,
    addToPath('$tools/bin'),
  ];
}

export function installPackages({ manager }: Job): string[] {
  const restore = [
    "# Yarn has put node_modules in place of the files of Plug'n'Play. Neither change may count as uncommitted code.",
    "git ls-files -z --deleted -- '.pnp.*' .yarn | xargs -0 -r git checkout --",
    'info=$(git rev-parse --git-path info) && mkdir -p "$info" && echo node_modules >> "$info/exclude"',
  ];
  return [manager.install, ...(manager.isPlugAndPlay ? restore : [])];
}

/**
 * Puts combwalk on the PATH, so that no package manager has to start it: npx may refuse the project, Yarn 1 adds to the
 * output, and signals get lost.
 */
export function putOnPath({ project, manager }: Job, addToPath: AddToPath): string[] {
  const above = foldersUpFrom(project);
  const folders = above.slice(0, above.indexOf(manager.folder) + 1);
  // The folder that is added last is searched first.
  return folders.map((_, depth) => addToPath(`$PWD${'/..'.repeat(depth)}/node_modules/.bin`)).reverse();
}

/** A nightly job sets TIME_BUDGET and TARGET_BRANCH first. */
export function startRun({ on, isNightly }: Job): string[] {
  const chooseBaseline = [
    `# A committed ${BASELINE_FILE} lists the known failures. Without it, they are those of the target branch.`,
    `if [ -f ${BASELINE_FILE} ]; then baseline=${BASELINE_FILE}; else baseline=\${TARGET_BRANCH#refs/heads/}; fi`,
  ];
  const flags = isNightly
    ? '--time-budget "$TIME_BUDGET" --baseline "$baseline" --fail-on new'
    : `--time-budget 0 --deadline ${DEADLINE}`;
  return [
    `command -v combwalk || { echo 'combwalk is not installed. Add it to the devDependencies of package.json.' >&2; exit 1; }`,
    `mkdir -p "$REPORTS" && echo '*' > "$REPORTS/.gitignore"`,
    ...(isNightly ? chooseBaseline : []),
    `combwalk run --on ${on} ${flags} --detach > ${RUN_FILE}`,
  ];
}

export const attachToRun = ({ on }: Job): string => `combwalk attach ${RUN_ID} --on ${on} ${REPORTERS}`;

const ifStarted = (command: string): string => `if [ -s ${RUN_FILE} ]; then ${command}; fi`;

export const stopRun = ({ on }: Job): string => ifStarted(`combwalk stop ${RUN_ID} --on ${on} ${REPORTERS}`);

/** The run is pulled by its id, since the project's newest run may be that of another job. */
export const pullRun = ({ on }: Job): string => ifStarted(`combwalk pull ${RUN_ID} --on ${on} --out "$REPORTS/traces"`);
