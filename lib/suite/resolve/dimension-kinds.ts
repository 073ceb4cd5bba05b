export type DimensionKind = 'param' | 'rows' | 'action' | 'serial' | 'fixture' | 'listed' | 'explore';

/** These dimensions decide a walk's branch. Their digits come first, in this order, so that a branch is a range of walks. */
export const LEADING_KINDS: readonly DimensionKind[] = ['listed', 'serial'];
