import { AdvanceEvent, advanceCall, BatchEvent, batchCall } from '../lib/backends/aws/machine/calls.js';
import { SerialMessage } from '../lib/engine/messages.js';
import { serial as runSerial } from '../lib/engine/serial.js';
import { withWorker } from './sandbox.js';
import { stageHandler } from './stage-handler.js';

export const advance = stageHandler('advance', AdvanceEvent, (context, event) =>
  advanceCall(context, event, process.env.COMBWALK_PREFIX ?? ''),
);

export const serial = stageHandler('serial', SerialMessage, (context, message) =>
  withWorker(context, message, (executor) => runSerial(context, message, executor)),
);

export const batch = stageHandler('batch', BatchEvent, (context, event) =>
  withWorker(context, event, (executor) => batchCall(context, event, executor)),
);
