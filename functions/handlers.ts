import { advance as advanceStage } from '../lib/engine/advance.js';
import { batch as batchStage } from '../lib/engine/batch.js';
import { BatchMessage, SerialMessage } from '../lib/engine/messages.js';
import { serial as serialStage } from '../lib/engine/serial.js';
import { AdvanceEvent, countingCalls } from './advance-calls.js';
import { withWorker } from './sandbox.js';
import { stageHandler } from './stage-handler.js';

export const advance = stageHandler('advance', AdvanceEvent, (context, event) =>
  countingCalls(context, event, (message) => advanceStage(context, message)),
);

export const serial = stageHandler('serial', SerialMessage, (context, message) =>
  withWorker(context, message, (executor) => serialStage(context, message, executor)),
);

export const batch = stageHandler('batch', BatchMessage, (context, message) =>
  withWorker(context, message, (executor) => batchStage(context, message, executor)),
);
