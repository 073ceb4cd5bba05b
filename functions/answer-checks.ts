import type { MiddlewareObj } from '@middy/core';
import { CheckMessage, type CheckReply } from '../lib/backends/aws/function-messages.js';
import { isCombwalkError } from '../lib/base/errors.js';
import { thisPlatform } from '../lib/base/platform.js';
import { PROTOCOL, VERSION } from '../lib/base/versions.js';
import { functionStore } from './function-store.js';
import { resolveSecrets } from './secrets.js';

/** Gives up before even the shortest function timeout, so that a function that cannot reach AWS from its VPC can report that. */
const PATIENCE = { ms: 2_000, silenceMs: 3_000 };
const STORE_REMEDY =
  'If the functions are in a VPC, give its subnets a NAT gateway or an S3 endpoint. Otherwise check the policies of ' +
  'the bucket and its key.';

/** Answers a `CheckMessage` in place of the handler. */
export const answerChecks = (): MiddlewareObj => ({
  async before({ event }) {
    const message = CheckMessage.safeParse(event);
    if (!message.success) return undefined;
    const reply: CheckReply = {
      next: 'checked',
      version: VERSION,
      protocol: PROTOCOL,
      at: Date.now(),
      libc: thisPlatform().libc,
      problems: [],
    };
    const note = (about: 'store' | 'secret', remedy?: string) => (error: unknown) => {
      if (!isCombwalkError(error)) throw error;
      reply.problems.push({ about, problem: `In the function: ${error.problem}`, remedy: remedy ?? error.remedy });
    };
    await Promise.all([
      functionStore(PATIENCE).has('runs/check').catch(note('store', STORE_REMEDY)),
      resolveSecrets(message.data.check.secrets, PATIENCE).catch(note('secret')),
    ]);
    return reply;
  },
});
