import type { PresetName } from '../../base/definition/test-runner.js';
import type { Reporter } from '../../results/reporter.js';
import type { AwsConfig } from './aws-config-type.js';
import type { Host } from './host-type.js';

/** The settings of `combwalk.config.ts`. A flag wins over an environment variable, and that over this file. */
export interface Config {
  /** Globs for the suites' files, from the config's folder. By default, every `*.walk.{ts,mts,cts,tsx,js,mjs,cjs,jsx}`. */
  include?: string[];
  exclude?: string[];
  /** Files whose exported fixtures every suite uses. */
  setupFiles?: string[];
  /** The runner of the project's existing tests, which then run beside the suites. */
  with?: PresetName;
  /** Variables for that runner. Each of its files runs under every combination of their values. */
  matrix?: Record<string, string[]>;
  /** Further arguments for that runner. */
  runnerArgs?: string[];
  /** Flags for Node in every worker, such as `['--import', './setup.ts']`. Paths start from the config's folder. */
  nodeArgs?: string[];
  /** Runs each suite file's walks in workers that import no other suite file. */
  processPerFile?: boolean;
  /** Where walks run: `local` by default. */
  on?: 'local' | 'ssh' | 'localstack' | 'aws';
  /** For `ssh`: each as `'ci@lab1:2222'`, as `'lab1=8'` for eight workers, or in full. */
  hosts?: (string | Host)[];
  /** Processes or functions at once: a number, or a share of the cores such as `'50%'`. */
  workers?: number | `${number}%`;
  /** Walks at a time in each worker: 1 by default. */
  concurrency?: number;
  /** For each segment of a walk: 30,000 by default, or 300,000 for a test file, and 0 for none. */
  timeoutMs?: number;
  /** Winds the run down once it has taken this long: six hours by default on other machines, and 0 for never. */
  deadlineMs?: number;
  /** Runs the most useful walks that fit in this time, and can pass without the others. 0 runs them all. */
  timeBudgetMs?: number;
  /** How many more passes a failed walk gets. */
  retry?: number;
  /** Winds down after this many failed walks. */
  bail?: number;
  failOnFlaky?: boolean;
  /** Runs some walks of each failure again before it states the causes: `true` by default. */
  confirm?: boolean;
  /** Whether to measure code coverage. By default, other runners go by their own configs, and suites are not measured. */
  coverage?: boolean;
  passWithNoTests?: boolean;
  /** Which walks keep details: the `first` of each failure in each batch (the default), all `failed`, or `all`. */
  trace?: 'first' | 'failed' | 'all';
  /** Formats, as `'junit'` or `'junit=reports/junit.xml'`, and reporters of your own. */
  reporters?: (string | Reporter)[];
  /** Gives JUnit and CTRF a case for each walk, instead of one for each suite and each way of failing. */
  casePerWalk?: boolean;
  /** Where local runs are kept: `.combwalk` by default. */
  outputDir?: string;
  /** How many finished runs are kept there: 50 by default. */
  keepRuns?: number;
  /**
   * Tells this project from others that share a store. By default, it is made from the repository and the package's
   * path in it.
   */
  project?: string;
  /** Runs with the same lock, in one store, take turns: name it after the system that they change. */
  lock?: string;
  /** The most walks that a run may have: 100 million by default. */
  maxWalks?: number;
  /** The largest state that may cross a serial action: 8 MB by default. */
  maxStateBytes?: number;
  /** Variables for sources and steps. They are stored with the run, and are all that a remote worker gets. */
  env?: Record<string, string>;
  /** Variables whose values are masked everywhere, each with its name in SSM or Secrets Manager, or `env` to pass the value that it has here. */
  secrets?: Record<string, string>;
  /** Tags that `-m` accepts even when the files that have them are not part of the run. */
  tags?: string[];
  aws?: AwsConfig;
  /** Changes what a remote run ships. By default that is the project's tracked files and source code, and the packages that it imports or declares. */
  bundle?: {
    /** Packages to leave out, as in `'@biomejs/*'`. */
    exclude?: string[];
    /** Packages to ship whole, whatever their size, although nothing imports them. */
    external?: string[];
    /** Globs for files to ship although they are private, untracked, ignored by git or outside the project. `!` leaves files out. */
    include?: string[];
    /** Packages that a layer, an image or a host supplies through `NODE_PATH`. They are not shipped. */
    provided?: string[];
  };
}

/**
 * Types the default export of `combwalk.config.ts`.
 *
 * @example export default defineConfig({ timeoutMs: 60_000 });
 */
export function defineConfig(config: Config): Config {
  return config;
}
