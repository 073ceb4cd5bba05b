import type { Socket } from 'node:net';
import type { WardenMessage } from './messages.js';

/** How much output waits for a worker that is not reading. Beyond that the oldest is dropped, so that no server has to wait. */
const MAX_WAITING_CHARACTERS = 4 * 1024 * 1024;

/** Sends the warden's messages in their order, as fast as the worker reads them. */
export class Outbox {
  private waiting: { message: WardenMessage; text: string }[] = [];
  private waitingCharacters = 0;

  constructor(private readonly socket: Socket) {
    socket.on('drain', () => this.flush());
  }

  send(message: WardenMessage): void {
    const text = `${JSON.stringify(message)}\n`;
    this.waiting.push({ message, text });
    this.waitingCharacters += text.length;
    if (!this.socket.writableNeedDrain) this.flush();
    else if (this.waitingCharacters > MAX_WAITING_CHARACTERS) this.dropOlderOutput();
  }

  private flush(): void {
    if (this.socket.writable) this.socket.write(this.waiting.map(({ text }) => text).join(''));
    this.waiting = [];
    this.waitingCharacters = 0;
  }

  /** Puts one line in place of what each node has printed in the older half of the waiting messages. */
  private dropOlderOutput(): void {
    const noted = new Set<string>();
    this.waiting = this.waiting.flatMap((entry) => {
      const { message, text } = entry;
      const isOlder = this.waitingCharacters > MAX_WAITING_CHARACTERS / 2;
      if (!isOlder || !('event' in message) || !['lines', 'unfinished'].includes(message.event.type)) return entry;
      this.waitingCharacters -= text.length;
      const node = `${message.group} ${message.node}`;
      if (noted.has(node)) return [];
      noted.add(node);
      const gap: WardenMessage = { ...message, event: { type: 'lines', lines: ['… lines left out …'] } };
      const gapText = `${JSON.stringify(gap)}\n`;
      this.waitingCharacters += gapText.length;
      return { message: gap, text: gapText };
    });
  }
}
