import { relative } from 'node:path';
import type { PlaceFlags } from '../../base/command.js';
import { EXIT, isCombwalkError, messageOf } from '../../base/errors.js';
import { makeOutputDir, type Project } from '../../project/project.js';
import type { RunEvent } from '../../results/events.js';
import type { Summary } from '../../results/summary.js';
import { mergeRecords, mergeResults } from '../../runs/merge-results.js';
import { emptySummary, type RunResult, sourcesOf } from '../../runs/run-result.js';
import { readResults } from '../../runs/run-results.js';
import type { Report, Writer } from '../report.js';
import { type Colours, coloursFor, printable } from '../text.js';
import type { Choice, Format, Output } from './choose.js';
import { OwnReporters } from './own-reporters.js';
import { checkWritable, empty, reserveStdout, write } from './report-files.js';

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
        if (format === 'github') await (await import('./github.js')).tellGitHub(report, file);
        else await write(file, (await this.writerOf(format))(report));
        if (file && format === 'html' && stored) process.stderr.write(`Report: ${printable(relative(cwd, file))}\n`);
      } catch (error) {
        const again = summary.runId ? '\nThe run is kept, and `combwalk report` writes its reports again.' : '';
        this.complain(`The ${format} report could not be written: ${messageOf(error)}${again}`);
      }
    }
  }

  private async writerOf(format: Exclude<Format, 'github'>): Promise<Writer> {
    switch (format) {
      case 'default':
        return ({ summary, place }) => [this.textOf(summary, place, coloursFor({}, {}))];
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

async function storedOf(summary: Summary): Promise<Report['stored']> {
  const { runs } = sourcesOf(summary);
  if (runs.length === 0) return undefined;
  const records = await Promise.all(runs.map(({ run }) => run.record()));
  return {
    record: summary.shards ? mergeRecords(records, summary.counts.planned) : records[0],
    read: async (visit) => {
      const parts = [];
      for (const [shard, { run, last }] of runs.entries())
        parts.push(
          await readResults(run, last ?? (await run.lastTurn()), (commit, turn) => visit?.(commit, turn, shard)),
        );
      return { ...(summary.shards ? mergeResults(parts) : parts[0]), parts };
    },
  };
}
