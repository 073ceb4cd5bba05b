import sax from 'sax';
import { markedEncodingOf } from '../../base/byte-order-mark.js';
import type { ReportedTest } from './runner-protocol.js';

export interface JunitFailure {
  type?: string;
  message: string;
  body: string;
}

/** A `<testcase>`. One with no names stands for a failure outside any case. */
export interface JunitCase extends Pick<ReportedTest, 'status' | 'ms'> {
  classname: string;
  name: string;
  failures: JunitFailure[];
}

/** XML cannot hold these, but some runners copy them from a test's output. */
const CONTROLS = /(?![\t\n\r])[\p{Cc}\ufffe\uffff]/gu;
const COLOURS = /\p{Cc}\[[\d;]*m/gu;
const DECLARED_ENCODING = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)/;

const FAILURES = ['failure', 'error'];
/** Surefire's elements for the earlier tries of a test that passed in the end. */
const FLAKY_FAILURES = ['flakyFailure', 'flakyError'];
/** CTest and GoogleTest say by a case's `status` or `result` that it has not run, or has failed. */
const NOT_RUN = ['notrun', 'disabled', 'skipped', 'suppressed'];
const FAILED = ['fail', 'failed'];

/** Reads JUnit XML, in the encoding that it declares. It throws if the text is cut off, or is XML of another kind. */
export function readJunit(bytes: Buffer): JunitCase[] {
  const cases: JunitCase[] = [];
  let open: (JunitCase & { isTodo?: boolean }) | undefined;
  let reading: JunitFailure | undefined;
  let isRoot = true;
  const parser = sax.parser(true);
  parser.onerror = ({ message }) => {
    throw new Error(message.split('\n')[0]);
  };
  parser.onopentag = ({ name: tag, attributes }) => {
    const {
      name = '',
      classname = '',
      time,
      type,
      message = '',
      status = '',
      result = '',
    } = attributes as Record<string, string | undefined>;
    if (isRoot && !/^testsuites?$/.test(tag)) throw new Error(`its root is <${tag}>, not <testsuites>`);
    isRoot = false;
    if (tag === 'testcase') {
      const stated =
        NOT_RUN.includes(status) || NOT_RUN.includes(result)
          ? 'skipped'
          : FAILED.includes(status)
            ? 'failed'
            : 'passed';
      open = { classname, name, status: stated, ms: Number(time) * 1000 || 0, failures: [] };
      cases.push(open);
    } else if (tag === 'skipped' && open) {
      open.isTodo = type === 'todo';
      if (open.status === 'passed' || open.isTodo) open.status = 'skipped';
    } else if (FAILURES.includes(tag) || FLAKY_FAILURES.includes(tag)) {
      reading = { type, message, body: '' };
      if (!open) return void cases.push({ classname: '', name: '', status: 'failed', ms: 0, failures: [reading] });
      open.failures.push(reading);
      // A case with subtests may be both skipped and failed. Only a test that is still to do is allowed to fail.
      if (FAILURES.includes(tag) && !open.isTodo) open.status = 'failed';
      else if (open.status === 'passed') open.status = 'flaky';
    }
  };
  parser.onclosetag = (tag) => {
    if (tag === 'testcase') open = undefined;
    else if (FAILURES.includes(tag) || FLAKY_FAILURES.includes(tag)) reading = undefined;
  };
  parser.ontext = (text) => {
    if (reading) reading.body += text;
  };
  parser.oncdata = parser.ontext;
  parser.write(textOf(bytes).replace(COLOURS, '').replace(CONTROLS, '')).close();
  return cases;
}

function textOf(bytes: Buffer): string {
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200))?.[1];
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says. Writers for .NET often say so.
  const encoding = markedEncodingOf(bytes) ?? (declared && !/^utf-?16/i.test(declared) ? declared : 'utf-8');
  return new TextDecoder(encoding).decode(bytes);
}
