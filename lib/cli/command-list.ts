import type { Command } from 'commander';
import { addCover } from './subcommands/cover.js';
import { addDeploy } from './subcommands/deploy.js';
import { addDestroy } from './subcommands/destroy.js';
import { addDoctor } from './subcommands/doctor.js';
import { addExplain } from './subcommands/explain.js';
import { addInit } from './subcommands/init.js';
import { addList } from './subcommands/list.js';
import { addLocalStack } from './subcommands/localstack.js';
import { addPull } from './subcommands/pull.js';
import { addReplay } from './subcommands/replay.js';
import { addReport } from './subcommands/report.js';
import { addRun } from './subcommands/run.js';
import { addRuns } from './subcommands/runs.js';
import { addStopResumeAttach } from './subcommands/stop.js';
import { addTrace } from './subcommands/trace.js';

/** Each command declares its flags at once, and loads what it needs with `await import()` only when it runs. */
export const COMMANDS: ((program: Command) => void)[] = [
  addRun,
  addList,
  addExplain,
  addTrace,
  addReplay,
  addPull,
  addRuns,
  addReport,
  addStopResumeAttach,
  addCover,
  addInit,
  addDeploy,
  addDestroy,
  addDoctor,
  addLocalStack,
];
