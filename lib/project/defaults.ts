/** The value of each setting that no flag, variable or config gives. The number of workers is the backend's choice. */
export const DEFAULTS = {
  outputDir: '.combwalk',
  timeoutMs: 30_000,
  /** For runs on other machines, so that a forgotten run ends. It is as long as a hosted CI job may last. */
  remoteDeadlineMs: 6 * 60 * 60 * 1000,
  maxWalks: 100_000_000,
  keepRuns: 50,
};
