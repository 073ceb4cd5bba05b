/** The value of each setting that no flag, variable or config gives. Those that a worker reads are in `workerSettingsOf`. */
export const DEFAULTS = {
  outputDir: '.combwalk',
  /** For runs on other machines, so that a forgotten run ends. It is as long as a hosted CI job may last. */
  remoteDeadlineMs: 6 * 60 * 60 * 1000,
  maxWalks: 100_000_000,
  keepRuns: 50,
};
