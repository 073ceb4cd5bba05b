import type { Command } from 'commander';
import { addCover } from './cover.js';
import { addDeploy } from './deploy.js';
import { addDestroy } from './destroy.js';
import { addDoctor } from './doctor.js';
import { addLocalStack } from './localstack.js';

/** Each declares its flags at once, and loads what it needs with `await import()` only when it runs. */
export const COMMANDS: ((program: Command) => void)[] = [addCover, addDeploy, addDestroy, addDoctor, addLocalStack];
