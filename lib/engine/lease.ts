import type { Claim } from '../store/records.js';

export const RENEWALS_PER_LEASE = 4;

/**
 * Keeps a claim open by renewing it. Once the deadline has passed, `advance` may give the work to others, so `onExpiry`
 * must end that work.
 */
export class Lease {
  private fence: NodeJS.Timeout;
  private readonly renewer: NodeJS.Timeout;
  /** One write at a time, so that an earlier deadline never lands on top of a later one. */
  private writing?: Promise<void>;
  private isDueAgain = false;
  private isOver = false;

  constructor(
    /** Fields that the caller sets on this claim are stored with the next renewal. */
    readonly claim: Claim,
    private readonly leaseMs: number,
    private readonly write: (claim: Claim) => Promise<void>,
    private readonly onExpiry: () => void,
    /** Is given the claim as it was stored. */
    private readonly onRenewal: (stored: Claim) => Promise<void>,
  ) {
    this.fence = setTimeout(onExpiry, claim.deadline - Date.now());
    this.renewer = setInterval(() => this.renew(), leaseMs / RENEWALS_PER_LEASE);
  }

  get hasExpired(): boolean {
    return Date.now() >= this.claim.deadline;
  }

  renew(): void {
    this.isDueAgain = this.writing !== undefined;
    if (this.isOver || this.writing) return;
    const renewed = { ...this.claim, deadline: Date.now() + this.leaseMs };
    this.writing = this.write(renewed)
      .then(() => this.extendTo(renewed))
      .catch(() => {})
      .finally(() => {
        this.writing = undefined;
        if (this.isDueAgain) this.renew();
      });
  }

  end(): void {
    this.isOver = true;
    clearTimeout(this.fence);
    clearInterval(this.renewer);
  }

  /** Says that the work has ended with no commit, which saves `advance` from waiting for the deadline. */
  async giveUp(): Promise<void> {
    this.end();
    await this.writing;
    await this.write({ ...this.claim, deadline: 0 }).catch(() => {});
  }

  private extendTo(stored: Claim): void {
    if (this.isOver) return;
    this.claim.deadline = stored.deadline;
    clearTimeout(this.fence);
    this.fence = setTimeout(this.onExpiry, stored.deadline - Date.now());
    this.onRenewal(stored).catch(() => {});
  }
}
