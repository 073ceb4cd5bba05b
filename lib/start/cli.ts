#!/usr/bin/env node
import { createRequire } from 'node:module';

// Awaited here, so that a command whose work is left hanging cannot exit with 0.
await createRequire(import.meta.url)('./start.cjs').startCommand();
