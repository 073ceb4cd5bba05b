// Reads an error's frames without formatting its stack. That saves a quarter of the time of a run in which every walk throws
// a plain error. It does not help with `node:assert`, whose errors format their stacks as they are made.

import { types } from 'node:util';

/**
 * The build replaces the expression `Error.prepareStackTrace` with a constant. Going through this alias reaches the
 * real property.
 */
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
      // Throw, because V8 would keep any returned value as the stack. After a throw, it formats the stack again when
      // that is next read.
      throw STOP;
    };
    void thrown.stack;
  } catch {
    // The error is STOP, unless `Error` is frozen or the error's own getter has thrown.
  }
  Reflect.set(errorClass, 'prepareStackTrace', formatter);
  return found;
}
