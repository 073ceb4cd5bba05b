import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { codeOf } from '../../base/errors.js';

/** A worker's two standard streams, and the two directions of its protocol. */
const PER_WORKER = 4;
/** For the worker that holds the run's fixtures, for starting a process, and for the store. */
const KEPT_BACK = 14;

/** How many of the wanted workers this process has the file descriptors for. It is at least one. */
export function workersThatFit(wanted: number): number {
  const opened: number[] = [];
  try {
    while (opened.length < wanted * PER_WORKER + KEPT_BACK) opened.push(openSync(devNull, 'r'));
    return wanted;
  } catch (error) {
    const isFull = codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE';
    return isFull ? Math.max(1, Math.floor((opened.length - KEPT_BACK) / PER_WORKER)) : wanted;
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}
