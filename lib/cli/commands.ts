import type { Command } from 'commander';
import { addCover } from './cover.js';

/** Each declares its flags at once, and loads what it needs with `await import()` only when it runs. */
export const COMMANDS: ((program: Command) => void)[] = [addCover];
