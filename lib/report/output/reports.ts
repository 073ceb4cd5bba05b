import { realpathSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import type { PlaceFlags } from '../../base/command.js';
import { EXIT, isCombwalkError, messageOf } from '../../base/errors.js';
import { writeWhole } from '../../base/write-whole.js';
import { makeOutputDir, type Project } from '../../project/project.js';
import type { RunEvent } from '../../results/events.js';
import type { Summary } from '../../results/summary.js';
import { mergeRecords } from '../../store/read/merge-results.js';
import { emptySummary, resultsOf, type StoredResult } from '../../store/read/run-result.js';
import type { Report, Writer } from '../report.js';
import { type Colours, NO_COLOURS, printable } from '../text.js';
import type { Format, Output, ReportChoice } from './choose.js';
import { OwnReporters } from './own-reporters.js';
import { checkWritable, empty, reserveStdout, write } from './report-files.js';

type Runs = StoredResult['runs'];
type TextOf = (summary: Summary, place: PlaceFlags, colours: Colours) => string;

/** Writes a run's reports, and calls users' reporters. Create it before the run, so that a bad path is refused early. */
export class Reports {
  private readonly own: OwnReporters;
  private readonly files: Output[];
  private hasFailed = false;

  constructor(
    private readonly choice: ReportChoice,
    private readonly project: Project,
    private readonly textOf: TextOf,
  ) {
    this.files = choice.outputs.filter(({ file }) => file);
    const paths = this.files.map(({ file }) => file as string);
    if (paths.some((path) => path.startsWith(project.outputDir))) makeOutputDir(project);
    paths.forEach(checkWritable);
    // Never empty a baseline file: it holds the team's notes, and may be this run's baseline.
    for (const { format, file } of this.files) if (format !== 'baseline') empty(file as string);
    if (choice.isStdoutTaken) reserveStdout();
    this.own = new OwnReporters(choice.own, (text) => this.complain(text));
  }

  onEvent(event: RunEvent): void {
    this.own.onEvent(event);
  }

  /** Writes the reports, and says whether every reporter succeeded. A reporter that fails does not stop the others. */
  async finish({ result, runs }: StoredResult, place: PlaceFlags): Promise<boolean> {
    await this.writeAll(this.choice.outputs, result, runs, place);
    await this.own.finish(result);
    return !this.hasFailed;
  }

  /** For a run that could not be made or followed: writes the error into the report files, since CI may show only those. */
  async abandon(error: unknown): Promise<void> {
    const known = isCombwalkError(error) ? error : undefined;
    const kind = known && known.exitCode !== EXIT.infrastructure ? 'usage' : 'infrastructure';
    const errors: Summary['errors'] = [{ kind, message: known?.problem ?? messageOf(error), remedy: known?.remedy }];
    const outputs = this.choice.outputs.filter(
      ({ format, file }) => (file || format === 'github') && format !== 'baseline',
    );
    await this.writeAll(outputs, { ...emptySummary(Date.now()), verdict: 'incomplete', errors }, [], []);
    await this.own.finish();
  }

  private async writeAll(outputs: Output[], summary: Summary, runs: Runs, place: PlaceFlags): Promise<void> {
    const { root, config, cwd } = this.project;
    for (const { format, file } of outputs) {
      try {
        const stored = await storedOf(summary, runs);
        const report: Report = { summary, place, root, casePerWalk: config.casePerWalk ?? false, stored };
        if (format === 'github') await (await import('./github.js')).reportToGitHub(report, file);
        else if (format === 'baseline') await writeBaseline(report, file);
        else await write(file, (await this.writerOf(format))(report));
        if (file && format === 'html' && stored) process.stderr.write(`Report: ${printable(relative(cwd, file))}\n`);
      } catch (error) {
        const again = summary.runId ? '\nThe run is kept, and `combwalk report` writes its reports again.' : '';
        this.complain(`The ${format} report could not be written: ${messageOf(error)}${again}`);
      }
    }
  }

  private async writerOf(format: Exclude<Format, 'github' | 'baseline'>): Promise<Writer> {
    switch (format) {
      case 'default':
        return ({ summary, place }) => [this.textOf(summary, place, NO_COLOURS)];
      case 'json':
        return ({ summary }) => [`${JSON.stringify(summary, null, 2)}\n`];
      case 'jsonl':
        return (await import('../formats/jsonl.js')).jsonl;
      case 'junit':
        return (await import('../formats/junit.js')).junit;
      case 'ctrf':
        return (await import('../formats/ctrf.js')).ctrf;
      case 'html':
        return (await import('../html/page.js')).html;
    }
  }

  private complain(text: string): void {
    this.hasFailed = true;
    process.stderr.write(`${printable(text)}\n`);
  }
}

async function storedOf(summary: Summary, runs: Runs): Promise<Report['stored']> {
  if (runs.length === 0) return undefined;
  const records = await Promise.all(runs.map(({ run }) => run.record()));
  return {
    record: summary.shards ? mergeRecords(records, summary.counts.planned) : records[0],
    read: (visit) => resultsOf(summary, runs, visit),
  };
}

/** The file is replaced only once its new text is whole. */
async function writeBaseline(report: Report, file: string | undefined): Promise<void> {
  const text = await (await import('../baseline/write-baseline.js')).baselineText(report, file);
  if (file && statSync(file, { throwIfNoEntry: false })?.isFile()) writeWhole(realpathSync(file), text);
  else await write(file, [text]);
}
