import type { RunEvent } from '../../results/events.js';

export interface FollowOptions {
  onEvent?(event: RunEvent): void;
  /** Winds the run down: running walks end, teardowns and undos run, and the result says `stopped`. */
  signal?: AbortSignal;
}

/** Whoever follows a command: the listener hears every event, and can interrupt the command through its signal. */
export interface Listener extends FollowOptions {
  onEvent(event: RunEvent): void;
}

export function listenerOf({ onEvent, onNotice, signal }: FollowOptions & { onNotice?(text: string): void }): Listener {
  return {
    signal,
    onEvent: (event) => (event.type === 'notice' && onNotice ? onNotice(event.text) : onEvent?.(event)),
  };
}

export function notify({ onEvent }: Listener, text: string): void {
  onEvent({ type: 'notice', text });
}
