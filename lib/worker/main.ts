// The worker: the one process in which user code runs, on a laptop and in Lambda alike. It exits when its requests end.

import { writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { codeOf, EXIT, isCombwalkError, UsageError } from '../base/errors.js';
import { hideSecretsInNames, restoreSecretsInNames } from '../base/values/secret-names.js';
import { mask } from '../base/values/secrets.js';
import * as api from '../index.js';
import { killChildren } from './guard/children.js';
import { leave } from './guard/containment.js';
import { withOwnMethods } from './guard/own-methods.js';
import { Watchdog } from './guard/watchdog.js';
import { onLines } from './protocol/lines.js';
import {
  MESSAGES_FD,
  REQUESTS_FD,
  type Refusal,
  type Request,
  type Signal,
  type WorkerMessage,
} from './protocol/protocol.js';
import { Session } from './session.js';

const kill = process.kill.bind(process);
const watchdog = new Watchdog();

/** Kills the worker and its children. */
function die(): void {
  killChildren();
  try {
    kill(-process.pid, 'SIGKILL');
  } catch {
    kill(process.pid, 'SIGKILL');
  }
}

/** Writes synchronously, so that what was said before a crash is never lost, and a slow reader slows the worker. */
function send(message: WorkerMessage): void {
  const bytes = Buffer.from(`${JSON.stringify(message, hideSecretsInNames())}\n`);
  watchdog.excusing(() => {
    for (let at = 0; at < bytes.length; ) {
      try {
        at += writeSync(MESSAGES_FD, bytes, at);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') die();
      }
    }
  });
}

function refusalOf(error: unknown): Refusal {
  if (isCombwalkError(error))
    return { problem: mask(error.problem), remedy: mask(error.remedy), exitCode: error.exitCode };
  return {
    problem: mask(`The worker failed: ${(error as Error)?.stack ?? error}`),
    remedy: 'This is a fault in combwalk. Please report it.',
    exitCode: EXIT.infrastructure,
  };
}

const session = new Session(api, watchdog, send);
const requests = withOwnMethods(new Socket({ fd: REQUESTS_FD, readable: true, writable: false }));

/** Rejects if the event loop empties first, since the answer then waits for a promise that never settles. */
function unlessStuck(answer: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const onDry = (): void =>
      reject(
        new UsageError(
          'A suite file, or a source of options, waits for a promise that never settles.',
          'Look at what it awaits while it is loaded.',
        ),
      );
    process.once('beforeExit', onDry);
    requests.unref();
    answer.then(resolve, reject).finally(() => process.off('beforeExit', onDry));
  }).finally(() => requests.ref());
}

let unanswered = 0;

async function serve(request: Request): Promise<void> {
  const { id, type } = request;
  unanswered++;
  try {
    const answer = session.answer(request, (progress) => send({ id, ...progress }));
    send({ id, type: 'done', value: await (type === 'plan' || type === 'open' ? unlessStuck(answer) : answer) });
  } catch (error) {
    send({ id, type: 'refused', refusal: refusalOf(error) });
  }
  // Rest the watchdog only now, so that it still notices a stall if test code has broken the worker's promises.
  if (--unanswered === 0) watchdog.rest();
  if (type === 'close') leave(session.runtime);
}

onLines(requests, (line) => {
  const message: Request | Signal = JSON.parse(line, restoreSecretsInNames(line));
  if ('body' in message) void serve(message);
  else session.signal(message);
});
requests.on('close', die).on('error', die);
