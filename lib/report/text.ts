import { stripVTControlCharacters } from 'node:util';
import pico from 'picocolors';

export type Colours = ReturnType<typeof pico.createColors>;

/** picocolors' own detection turns colour on for `FORCE_COLOR=0`, and for piped output in CI. */
export function coloursFor(stream: { isTTY?: boolean }, env: NodeJS.ProcessEnv = process.env): Colours {
  const forced =
    env.FORCE_COLOR === undefined || env.FORCE_COLOR === '' ? undefined : !['0', 'false'].includes(env.FORCE_COLOR);
  return pico.createColors(!env.NO_COLOR && (forced ?? (stream.isTTY === true && env.TERM !== 'dumb')));
}

export const NO_COLOURS = pico.createColors(false);

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is replaced
const CONTROLS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Escapes users' text, so that it cannot move the cursor, recolour a terminal or reorder a line. */
export function visible(text: string): string {
  return stripVTControlCharacters(text.toWellFormed().replaceAll('\r\n', '\n')).replace(CONTROLS, spelt);
}

/** A character as its escape in JavaScript and JSON. */
export function spelt(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Like `visible`, and also breaks up anything that a CI service would take for a command. */
export function printable(text: string): string {
  return visible(text)
    .replace(/^([ \t]*):(?=:)/gm, '$1:\u200b')
    .replace(/##(?=(vso|teamcity)?\[)/g, '#\u200b#');
}

export function oneLine(text: string): string {
  return printable(text).replace(/\s*\n\s*/g, ' ');
}

export function indent(text: string, spaces: number): string {
  return text.replace(/^(?=.)/gm, ' '.repeat(spaces));
}
