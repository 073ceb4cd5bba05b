import { relative } from 'node:path';
import { readResults } from '../engine/run-results.js';
import { EXIT, isCombwalkError, messageOf } from '../errors.js';
import { makeOutputDir, type Project } from '../project/project.js';
import type { Choice, Format, Output } from '../report/choose.js';
import type { PlaceFlags } from '../report/commands.js';
import type { RunEvent } from '../report/events.js';
import type { Report, Writer } from '../report/report.js';
import { type Colours, coloursFor, printable } from '../report/text.js';
import type { Summary } from '../results/summary.js';
import { OwnReporters } from './own-reporters.js';
import { checkWritable, empty, print, reserveStdout, writeToFile } from './report-files.js';
import { emptySummary, type RunResult, storedRunOf } from './run-result.js';

type TextOf = (summary: Summary, place: PlaceFlags, colours: Colours) => string;

/** Writes a run's reports, and tells users' reporters. It is made before the run, to refuse a bad path early. */
export class Reports {
  private readonly own: OwnReporters;
  private readonly files: Output[];
  private hasFailed = false;

  constructor(
    private readonly choice: Choice,
    private readonly project: Project,
    private readonly textOf: TextOf,
  ) {
    this.files = choice.outputs.filter(({ file }) => file);
    const paths = this.files.map(({ file }) => file as string);
    if (paths.some((path) => path.startsWith(project.outputDir))) makeOutputDir(project);
    paths.forEach(checkWritable);
    paths.forEach(empty);
    if (choice.isStdoutTaken) reserveStdout();
    this.own = new OwnReporters(choice.own, (text) => this.complain(text));
  }

  tell(event: RunEvent): void {
    this.own.tell(event);
  }

  /** Says whether every reporter did its job. One that fails keeps no other from it. */
  async finish(result: RunResult, place: PlaceFlags): Promise<boolean> {
    await this.writeAll(this.choice.outputs, result, place);
    await this.own.finish(result);
    return !this.hasFailed;
  }

  /** The run could not be made or followed. Its files then say why, for whoever sees only them. */
  async abandon(error: unknown): Promise<void> {
    const known = isCombwalkError(error) ? error : undefined;
    const kind = known && known.exitCode !== EXIT.infrastructure ? 'usage' : 'infrastructure';
    const errors: Summary['errors'] = [{ kind, message: known?.problem ?? messageOf(error), remedy: known?.remedy }];
    const outputs = this.choice.outputs.filter(({ format, file }) => file || format === 'github');
    await this.writeAll(outputs, { ...emptySummary(Date.now()), verdict: 'incomplete', errors }, []);
    await this.own.finish();
  }

  private async writeAll(outputs: Output[], summary: Summary, place: PlaceFlags): Promise<void> {
    const { root, config, cwd } = this.project;
    for (const { format, file } of outputs) {
      try {
        const stored = await storedOf(summary);
        const report: Report = { summary, place, root, casePerWalk: config.casePerWalk ?? false, stored };
        const pieces = (await this.writerOf(format))(report);
        await (file ? writeToFile(file, pieces) : print(pieces));
        if (file && format === 'html' && stored) process.stderr.write(`Report: ${printable(relative(cwd, file))}\n`);
      } catch (error) {
        const again = summary.runId ? '\nThe run is kept, and `combwalk report` writes its reports again.' : '';
        this.complain(`The ${format} report could not be written: ${messageOf(error)}${again}`);
      }
    }
  }

  private async writerOf(format: Format): Promise<Writer> {
    switch (format) {
      case 'default':
        return ({ summary, place }) => [this.textOf(summary, place, coloursFor({}, {}))];
      case 'json':
        return ({ summary }) => [`${JSON.stringify(summary, null, 2)}\n`];
      default:
        return () => [];
    }
  }

  private complain(text: string): void {
    this.hasFailed = true;
    process.stderr.write(`${printable(text)}\n`);
  }
}

async function storedOf(summary: Summary): Promise<Report['stored']> {
  const run = storedRunOf(summary);
  return (
    run && {
      record: await run.record(),
      read: async (visit) => {
        const results = await readResults(run, await run.lastTurn(), (commit, turn) => visit?.(commit, turn, 0));
        return { ...results, parts: [results] };
      },
    }
  );
}
