// Each serial branch calls three functions in a row, and each call needs a new worker. So while branches are left, a
// function starts a spare worker for its next call during the current one. The spare runs no test code until it is
// taken.

import type { WorkerLink } from '../lib/backends/supervisor/launcher.js';

let spare: { leg: string; link: WorkerLink } | undefined;

/**
 * Gives the spare worker if it was started for this leg of a run, and otherwise a new worker. With `keepsSpare`, also
 * starts the next spare.
 */
export function takeWorker(leg: string, launch: () => WorkerLink, keepsSpare: boolean): WorkerLink {
  if (spare?.leg !== leg) endSpareWorker();
  const taken = spare?.link ?? launch();
  spare = undefined;
  if (keepsSpare) {
    const link = launch();
    spare = { leg, link };
    link.ended.then(() => {
      if (spare?.link === link) spare = undefined;
    });
  }
  return taken;
}

export function endSpareWorker(): void {
  spare?.link.kill([]);
  spare = undefined;
}
