import { appendFileSync, statSync } from 'node:fs';
import { annotations } from '../github/annotations.js';
import { MAX_SUMMARY_BYTES, stepSummary } from '../github/step-summary.js';
import type { Report } from '../report.js';
import { write } from './report-files.js';

/** Prints annotations, and adds to the step's summary or else writes `file`. */
export async function reportToGitHub(report: Report, file: string | undefined): Promise<void> {
  const { GITHUB_WORKSPACE, GITHUB_STEP_SUMMARY } = process.env;
  // If a machine format has taken standard output, this write goes to standard error, where GitHub reads commands too.
  process.stdout.write(annotations(report, GITHUB_WORKSPACE || undefined).join(''));
  if (file) return write(file, [stepSummary(report)]);
  if (!GITHUB_STEP_SUMMARY) return;
  try {
    const used = statSync(GITHUB_STEP_SUMMARY, { throwIfNoEntry: false })?.size ?? 0;
    appendFileSync(GITHUB_STEP_SUMMARY, `${used > 0 ? '\n' : ''}${stepSummary(report, MAX_SUMMARY_BYTES - used)}`);
  } catch (error) {
    // Only warn: a container often gets the variable without the file, and the user did not ask for this report.
    process.stderr.write(`GitHub's step summary was not written: ${(error as Error).message}\n`);
  }
}
