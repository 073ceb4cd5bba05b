import { formatCount } from '../../../base/counts.js';
import type { Attachment } from '../../../results/details.js';
import { HISTORY_FILE } from '../../../results/histories.js';
import type { Story } from '../page-data.js';
import { button, type Child, commandLine, disclosure, el } from './dom.js';
import { labelled } from './error-view.js';
import { type Model, traceCommand } from './model.js';

/** Image types, by their first bytes. SVG is left out, since it can hold scripts. */
const IMAGES = {
  png: /^\x89PNG/,
  jpeg: /^\xff\xd8\xff/,
  gif: /^GIF8[79]a/,
  webp: /^RIFF.{4}WEBP/s,
  avif: /^.{4}ftypavi[fs]/s,
};
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is removed
const TERMINAL_CODES = /\x1b(\[[\d;]*[A-Za-z])?|[\u202a-\u202e\u2066-\u2069]/g;
/** A text of at most this length is shown at once. */
const OPEN_LENGTH = 2000;

function sizeText(bytes: number): string {
  if (bytes < 1000) return `${formatCount(bytes)} ${bytes === 1 ? 'byte' : 'bytes'}`;
  return bytes < 1e6 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** The text that bytes hold, if they are UTF-8 with no control characters but those of a terminal's output. */
function textIn(binary: string): string | undefined {
  const text = new TextDecoder().decode(Uint8Array.from(binary, (character) => character.charCodeAt(0)));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they tell bytes from text
  return /[\0-\x08\x0e-\x1a\x1c-\x1f\ufffd]/.test(text) ? undefined : text;
}

function textView(name: string, text: string): HTMLElement {
  return disclosure('quiet', name, () => el('pre', 'block', text), text.length <= OPEN_LENGTH);
}

function pictureView(name: string, src: string): HTMLElement {
  const enlarge = (): void => {
    const dialog = el(
      'dialog',
      { 'aria-label': name, onclick: () => dialog.close(), onclose: () => dialog.remove() },
      button('Close', () => {}),
      el('img', { alt: name, src }),
    );
    document.body.append(dialog);
    dialog.showModal();
  };
  return button(el('img', { alt: name, src }), enlarge, { class: 'picture', title: `Enlarge ${name}` });
}

function attachmentView({ name, encoding, data }: Attachment): Child {
  if (encoding === 'utf8') return textView(name, data);
  const binary = atob(data);
  const [type] = Object.entries(IMAGES).find(([, start]) => start.test(binary)) ?? [];
  const text = type ? undefined : textIn(binary);
  if (text) return textView(name, text.replace(TERMINAL_CODES, ''));
  const link = el('a', { download: name, href: `data:application/octet-stream;base64,${data}` }, name);
  return [
    el(
      'p',
      {},
      link,
      el('span', 'muted', ` ${sizeText(binary.length)}${name === HISTORY_FILE ? ', with every call' : ''}`),
    ),
    type && pictureView(name, `data:image/${type};base64,${data}`),
  ];
}

export function attachmentsView(model: Model, story: Story | undefined, id: string): Child {
  const { attachments = [], leftOut = [], walk = 0 } = story ?? {};
  return (
    attachments.length + leftOut.length > 0 &&
    labelled(
      'attachments',
      attachments.map(attachmentView),
      leftOut.map(({ name, bytes }) =>
        el(
          'p',
          'muted',
          `${name} (${sizeText(bytes)}) ${name === HISTORY_FILE ? 'has every call' : 'had no room in this page'}. The command below writes it.`,
        ),
      ),
      leftOut.length > 0 && commandLine(traceCommand(model, id, walk, ['--attachments', 'attachments'])),
    )
  );
}
