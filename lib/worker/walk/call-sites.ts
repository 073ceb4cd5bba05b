// Reads an error's frames without formatting its stack. That saves a quarter of the time of a run in which every walk throws
// a plain error. It does not help with `node:assert`, whose errors format their stacks as they are made.

import { types } from 'node:util';

/** The build replaces `Error.prepareStackTrace` with a constant, but not a property of this. */
const errorClass: { prepareStackTrace?: (error: Error, sites: NodeJS.CallSite[]) => unknown } = Error;
const STOP = Symbol('The stack stays unformatted.');

/** The frames of an error whose stack nothing has read or set, unless the stack's text would name other locations. */
export function callSitesOf(thrown: unknown): NodeJS.CallSite[] | undefined {
  const formatter = errorClass.prepareStackTrace;
  const isMapped = process.sourceMapsEnabled || (formatter && formatter.name !== 'ErrorPrepareStackTrace');
  if (isMapped || !types.isNativeError(thrown)) return undefined;
  let found: NodeJS.CallSite[] | undefined;
  try {
    errorClass.prepareStackTrace = (error, sites) => {
      if (error === thrown) found = sites;
      // V8 would keep whatever this returned as the stack. After a throw, it asks again when the stack is next read.
      throw STOP;
    };
    void thrown.stack;
  } catch {
    // It is STOP, or else `Error` is frozen or the error's own getter has thrown.
  }
  Reflect.set(errorClass, 'prepareStackTrace', formatter);
  return found;
}
