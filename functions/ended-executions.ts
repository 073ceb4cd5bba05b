import type { MiddlewareObj } from '@middy/core';
import * as z from 'zod/mini';
import { SecretsKey } from '../lib/backends/aws/passed-secrets.js';
import type { Store } from '../lib/store/store.js';

const EndedExecution = z.object({ source: z.literal('aws.states'), detail: z.object({ input: z.string() }) });
const Input = z.object({ secretsKey: SecretsKey });

/**
 * Deletes the passed secrets of an execution that failed or was stopped. Such an execution runs no further state, so
 * EventBridge reports its end to the Advance function.
 */
export const tidyAfterExecutions = (store: Store): MiddlewareObj => ({
  async before({ event }) {
    const ended = EndedExecution.safeParse(event);
    if (!ended.success) return undefined;
    await store.remove(Input.parse(JSON.parse(ended.data.detail.input)).secretsKey);
    return {};
  },
});
