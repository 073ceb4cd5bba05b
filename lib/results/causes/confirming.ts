import type { Evidence } from './evidence.js';
import type { Inquiry } from './inquiry.js';
import { WalkChooser } from './walk-chooser.js';

/** Weighing the suspects of more failures takes longer than running walks would. */
const MOST_FAILURES = 20;

/**
 * Under a time budget: which of a suite's suspects its walks have confirmed, and which walks would confirm the others.
 * Failures that may come from another branch are left to `explain`, which can run them afresh.
 */
export function confirmingOf(evidence: Evidence, inquiries: Inquiry[]): WalkChooser | undefined {
  if (inquiries.length === 0 || inquiries.length > MOST_FAILURES || evidence.disturbed.length > 0) return undefined;
  return new WalkChooser([evidence], inquiries, evidence.walks.length);
}
