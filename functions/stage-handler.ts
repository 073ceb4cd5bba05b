import middy, { type MiddlewareObj } from '@middy/core';
import type { Context } from 'aws-lambda';
import * as z from 'zod/mini';
import { lambdaPlanner } from '../lib/backends/aws/batches/lambda-planner.js';
import { meterOf } from '../lib/backends/aws/cost.js';
import { InfrastructureError } from '../lib/base/errors.js';
import { PROTOCOL, VERSION } from '../lib/base/versions.js';
import { runsOf, type Stage, type StageContext } from '../lib/engine/context.js';
import { answerChecks } from './answer-checks.js';
import { tidyAfterExecutions } from './ended-executions.js';
import { functionStore } from './function-store.js';

interface Message {
  run: string;
  turn: number;
}

/**
 * Inside a region, S3 answers quickly. So a small request is sent again after 2 s of silence, since a whole Map waits
 * for its slowest batch.
 */
const store = functionStore({ ms: 30_000, firstSilenceMs: 2_000 });
const runs = runsOf(store);

/** Wraps a stage of the engine as a Lambda handler. */
export function stageHandler<Event extends Message>(
  stage: Stage,
  schema: z.ZodMiniType<Event>,
  work: (context: StageContext, event: Event) => Promise<unknown>,
) {
  // Middy's early timeout is off. The engine stops in time by itself, and unlike Lambda's timeout, Middy's leaves the worker running.
  return middy({ timeoutEarlyInMillis: 0 })
    .use([answerChecks(), tidyAfterExecutions(store), checkProtocol(), validate(schema), log(stage)])
    .handler((event: unknown, lambda: Context) => work(contextOf(lambda), event as Event));
}

function contextOf(lambda: Context): StageContext {
  const architecture = process.env.COMBWALK_ARCHITECTURE === 'x86_64' ? 'x86_64' : 'arm64';
  const meter = meterOf(store.requests, Number(lambda.memoryLimitInMB), architecture);
  return { runs, planner: lambdaPlanner, meter, timeLeftMs: () => lambda.getRemainingTimeInMillis() };
}

const checkProtocol = (): MiddlewareObj => ({
  before({ event }) {
    const protocol = (event as { protocol?: unknown } | null)?.protocol;
    if (protocol === PROTOCOL) return;
    throw new InfrastructureError(
      `This function has combwalk ${VERSION} (protocol ${PROTOCOL}), and was sent protocol ${protocol}.`,
      'Deploy the stack and start runs with the same release.',
    );
  },
});

const validate = (schema: z.ZodMiniType): MiddlewareObj => ({
  before(request) {
    const result = z.safeParse(schema, request.event);
    if (!result.success) {
      const fields = result.error.issues.map(({ path }) => path.join('.')).join(', ');
      throw new InfrastructureError(`The event has no valid ${fields}.`, 'Start runs with `combwalk run`.');
    }
    request.event = result.data;
  },
});

/** Logs one line for each invocation. */
function log(stage: Stage): MiddlewareObj {
  const finish: MiddlewareObj['after'] = ({ event, internal, error }) => {
    const { startedAt } = internal as { startedAt?: number };
    const { run, turn, first } = (event ?? {}) as Message & { first?: number };
    if (startedAt)
      console.log(JSON.stringify({ run, turn, first, stage, ms: Date.now() - startedAt, error: error?.message }));
  };
  return {
    before: ({ internal }) => void Object.assign(internal, { startedAt: Date.now() }),
    after: finish,
    onError: finish,
  };
}
