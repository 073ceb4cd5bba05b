import type { Command } from 'commander';
import { addCover } from './commands/cover.js';
import { addDeploy } from './commands/deploy.js';
import { addDestroy } from './commands/destroy.js';
import { addDoctor } from './commands/doctor.js';
import { addExplain } from './commands/explain.js';
import { addInit } from './commands/init.js';
import { addList } from './commands/list.js';
import { addLocalStack } from './commands/localstack.js';
import { addPull } from './commands/pull.js';
import { addReplay } from './commands/replay.js';
import { addReport } from './commands/report.js';
import { addRun } from './commands/run.js';
import { addRuns } from './commands/runs.js';
import { addStopResumeAttach } from './commands/stop.js';
import { addTrace } from './commands/trace.js';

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
