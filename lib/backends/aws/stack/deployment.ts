import * as z from 'zod/mini';
import { UsageError } from '../../../base/errors.js';

// What the stack and its clients agree on.

export const DEFAULT_STACK = 'combwalk';

/** The description of a stack that holds nothing but combwalk. `deploy` and `destroy` touch no other. */
export const STACK_DESCRIPTION = 'combwalk: runs combinatorial tests on Lambda';

/** The stack describes itself in an SSM parameter, so that clients find it inside any app and need no stack rights. */
export const parameterName = (stack: string): string => `/combwalk/stacks/${stack}`;

export const Deployment = z.object({
  format: z.int(),
  bucket: z.string(),
  prefix: z.string(),
  /** False for a bucket that the user brought. */
  ownsBucket: z.boolean(),
  stateMachine: z.string(),
  functions: z.object({ advance: z.string(), serial: z.string(), batch: z.string() }),
  architecture: z.enum(['arm64', 'x86_64']),
  memoryMb: z.number(),
  timeoutSeconds: z.number(),
  /** Release 0.1 wrote neither of these. */
  logGroup: z.optional(z.string()),
  hasImage: z.optional(z.boolean()),
});
export type Deployment = z.infer<typeof Deployment>;

/** The issuer of the tokens of GitHub's workflows. */
export const GITHUB_ISSUER = 'token.actions.githubusercontent.com';

export const ENOUGH_MEMORY_MB = 512;

/** Says why this is too little memory for a function, if it is. */
export function memoryWarning(memoryMb: number): string | undefined {
  if (memoryMb >= ENOUGH_MEMORY_MB) return undefined;
  return `${memoryMb} MB leaves test code little memory: the handler and its worker take about 150 MB before any walk runs.`;
}

export function checkStackName(name: string): string {
  if (!/^[A-Za-z][A-Za-z0-9-]{0,127}$/.test(name)) {
    throw new UsageError(
      `${JSON.stringify(name)} cannot name a stack.`,
      'Start with a letter, and use at most 128 letters, digits and hyphens.',
    );
  }
  return name;
}
