import sax from 'sax';
import type { ReportedTest } from './runner-protocol.js';

/** A `<testcase>`, with the names of the `<testsuite>` elements around it. */
export interface JunitCase extends Pick<ReportedTest, 'status' | 'ms'> {
  suites: string[];
  classname: string;
  name: string;
  failure?: { type?: string; message: string; body: string };
}

/** XML cannot hold these, but some runners copy them from a test's output. */
const CONTROLS = /(?![\t\n\r])[\p{Cc}\ufffe\uffff]/gu;
const COLOURS = /\p{Cc}\[[\d;]*m/gu;

/** Reads JUnit XML. It throws if the text is cut off, or is XML of another kind. */
export function readJunit(xml: string): JunitCase[] {
  const cases: JunitCase[] = [];
  const suites: string[] = [];
  let open: JunitCase | undefined;
  let reading: JunitCase['failure'];
  let isRoot = true;
  const parser = sax.parser(true);
  parser.onerror = ({ message }) => {
    throw new Error(message.split('\n')[0]);
  };
  parser.onopentag = ({ name: tag, attributes }) => {
    const { name = '', classname = '', time, type, message = '' } = attributes as Record<string, string | undefined>;
    if (isRoot && !/^testsuites?$/.test(tag)) throw new Error(`its root is <${tag}>, not <testsuites>`);
    isRoot = false;
    if (tag === 'testsuite') suites.push(name);
    else if (tag === 'testcase') {
      open = { suites: [...suites], classname, name, status: 'passed', ms: Math.max(0, Number(time) * 1000 || 0) };
      cases.push(open);
    } else if (tag === 'skipped' && open?.status === 'passed') open.status = 'skipped';
    else if (tag === 'failure' || tag === 'error') {
      reading = { type, message, body: '' };
      // An error outside any case is one of the whole file.
      if (!open) cases.push({ suites: [], classname: '', name: '', status: 'failed', ms: 0, failure: reading });
      else if (open.status === 'passed') Object.assign(open, { status: 'failed', failure: reading });
    }
  };
  parser.onclosetag = (tag) => {
    if (tag === 'testsuite') suites.pop();
    else if (tag === 'testcase') open = undefined;
    else if (tag === 'failure' || tag === 'error') reading = undefined;
  };
  parser.ontext = (text) => {
    if (reading) reading.body += text;
  };
  parser.oncdata = parser.ontext;
  parser.write(xml.replace(COLOURS, '').replace(CONTROLS, '')).close();
  return cases;
}
