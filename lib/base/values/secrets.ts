import { registry } from '../definition/registry.js';
import { TextFinder } from './text-finder.js';

export const MASK = '***';

/**
 * Masks a value in ids, traces, logs and reports, and returns it. In an object or array, every string is masked.
 *
 * @example suite('login').param('token', [secret(process.env.TOKEN)])
 */
export function secret<const Value>(value: Value): Value {
  const seen = new Set<unknown>();
  const visit = (part: unknown): void => {
    if (typeof part === 'string') addSecret(part);
    if (typeof part !== 'object' || part === null || seen.has(part)) return;
    seen.add(part);
    if (part instanceof Uint8Array) addSecret(Buffer.from(part).toString());
    else if (part instanceof URL) visit([part.href, part.password]);
    else if (part instanceof URLSearchParams) visit([...part.values()]);
    else
      for (const inner of part instanceof Map || part instanceof Set ? part.values() : Object.values(part))
        visit(inner);
  };
  visit(typeof value === 'number' || typeof value === 'bigint' ? String(value) : value);
  return value;
}

const FUNCTION_CREDENTIALS = ['AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN', 'AWS_LAMBDA_METADATA_TOKEN'];
/** An emulator's credentials may be a word such as "test", which must not be masked wherever it occurs. */
const MIN_CREDENTIAL_LENGTH = 16;

/** The credentials among a Lambda function's variables. Its worker masks them as it does the run's secrets. */
export function functionCredentialsIn(env: Record<string, string | undefined>): Record<string, string> {
  const given = FUNCTION_CREDENTIALS.map((name) => [name, env[name] ?? '']);
  return Object.fromEntries(given.filter(([, value]) => value.length >= MIN_CREDENTIAL_LENGTH));
}

export function addSecret(text: string, name?: string): void {
  if (text.trim() === '') return;
  if (!registry.secrets.has(text)) registry.onSecret?.(text);
  registry.secrets.set(text, registry.secrets.get(text) ?? name);
}

/** A secret as it was found in a text: `printedForms(text)[form]`. */
export interface FoundSecret {
  text: string;
  form: number;
}

const MIN_DERIVED_LENGTH = 8;
const INSPECTED_BYTES = 50;

/**
 * The forms in which code commonly prints a text. `inspect` and diffs split a multi-line text into its lines. Stored
 * states refer to a form by its index, so the order is part of the format.
 */
export function printedForms(text: string): string[] {
  const bytes = Buffer.from(text);
  const json = JSON.stringify(text).slice(1, -1);
  const inspected = json.replaceAll('\\"', '"');
  const inUrl = encodeURIComponent(bytes.toString());
  const derived = [
    inUrl,
    inUrl.replaceAll('%20', '+').replace(/[!'()~]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`),
    bytes.toString('base64').replace(/=+$/, ''),
    bytes.toString('latin1'),
    bytes.toString('hex'),
    bytes.toString('hex', 0, INSPECTED_BYTES).replace(/..(?!$)/g, '$& '),
    ...text.split(/\r?\n/).map((line) => line.trim()),
    // A client prints the parts of a connection string one by one.
    /^[\w+.-]+:\/\/[^:/@]*:([^/]*)@/.exec(text)?.[1] ?? '',
  ];
  const long = derived.map((form) => (form.length >= MIN_DERIVED_LENGTH ? form : ''));
  return [text, json, inspected, inspected.replaceAll("'", "\\'"), ...long];
}

export function hasSecrets(): boolean {
  return registry.secrets.size > 0;
}

/** Bytes as `inspect`, a diff or JSON prints those of a typed array: `115, 51`, or `"0": 115, "1": 51`. */
const BYTE_LIST = /\b\d{1,3}(?:,[\s+-]*(?:"\d+": ?)?\d{1,3}\b){7,}/g;

/** Finds secrets in texts. `secrets` has the text of each, with its name if it is the config's, and may grow at any time. */
export class SecretFinder {
  private readonly finder = new TextFinder<FoundSecret>();
  private readonly unseen: Iterator<string>;
  private seen = 0;

  constructor(private readonly secrets: ReadonlyMap<string, string | undefined>) {
    this.unseen = secrets.keys();
  }

  mask(text: string): string {
    if (this.secrets.size === 0) return text;
    return this.split(text.replace(BYTE_LIST, (list) => this.maskBytes(list)))
      .map((part) => (typeof part === 'string' ? part : MASK))
      .join('');
  }

  /** Cuts a text into its secrets and what lies between them. A text with none is one part. */
  split(text: string): (string | FoundSecret)[] {
    for (; this.seen < this.secrets.size; this.seen++) {
      const added: string = this.unseen.next().value;
      for (const [form, printed] of printedForms(added).entries()) this.finder.add(printed, { text: added, form });
    }
    return this.seen > 0 ? this.finder.split(text) : [text];
  }

  /**
   * Masks a printed list of bytes that holds a secret. A long list is printed only in part, so the start of a config
   * secret counts too.
   */
  private maskBytes(list: string): string {
    const bytes = Buffer.from((list.match(/\d+(?![\d"])/g) ?? []).map(Number)).toString('latin1');
    if (this.split(bytes).length > 1) return MASK;
    // Only the config's secrets have names, and they are declared first. So stop at the first secret without a name.
    for (const [text, name] of this.secrets) {
      if (name === undefined) break;
      if (bytes.includes(Buffer.from(text).toString('latin1', 0, MIN_DERIVED_LENGTH))) return MASK;
    }
    return list;
  }
}

const ofThisProcess = new SecretFinder(registry.secrets);
export const mask = (text: string): string => ofThisProcess.mask(text);
export const splitAtSecrets = (text: string): (string | FoundSecret)[] => ofThisProcess.split(text);
