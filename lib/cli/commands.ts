import type { Command } from 'commander';
import { addCover } from './cover.js';
import { addDeploy } from './deploy.js';
import { addDestroy } from './destroy.js';
import { addDoctor } from './doctor.js';
import { addExplain } from './explain.js';
import { addInit } from './init.js';
import { addList } from './list.js';
import { addLocalStack } from './localstack.js';
import { addPull } from './pull.js';
import { addReplay } from './replay.js';
import { addReport } from './report.js';
import { addRun } from './run.js';
import { addRuns } from './runs.js';
import { addStopResumeAttach } from './stop.js';
import { addTrace } from './trace.js';

/** Each declares its flags at once, and loads what it needs with `await import()` only when it runs. */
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
