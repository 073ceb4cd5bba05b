import { type Case, type CaseSuite, sizeOfTally, totalOf } from '../cases/case.js';
import { caseSuitesOf } from '../cases/case-suites.js';
import { chunksOf } from '../chunks.js';
import type { Report } from '../report.js';
import { spelt } from '../text.js';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\n': '&#10;',
  '\r': '&#13;',
  '\t': '&#9;',
};
// XML 1.0 has no way to write most control characters, or half a surrogate pair, so they are spelt out.
const IN_ATTRIBUTE = /[&<>"\p{Cc}\p{Cs}\ufffe\uffff]/gu;
const IN_TEXT = /(?![\n\t])[&<>\p{Cc}\p{Cs}\ufffe\uffff]/gu;

const escaped = (character: string): string => ENTITIES[character] ?? spelt(character);

/** GitLab and Jenkins would publish the file that `[[ATTACHMENT|path]]` names. */
const text = (content: string): string =>
  content.replace(IN_TEXT, escaped).replace(/\[\[(?=ATTACHMENT\||PROPERTY\|)/g, '[ [');

function attributes(values: Record<string, string | number | undefined>): string {
  let all = '';
  for (const name in values)
    if (values[name] !== undefined) all += ` ${name}="${String(values[name]).replace(IN_ATTRIBUTE, escaped)}"`;
  return all;
}

const seconds = (ms: number): string => (ms / 1000).toFixed(3);

function totals(tally: CaseSuite['tally'], ms: number): Record<string, string | number> {
  const { failure: failures, error: errors, skipped } = tally;
  return { tests: sizeOfTally(tally), failures, errors, skipped, time: seconds(ms) };
}

export async function* junit(report: Report): AsyncGenerator<string> {
  const suites = await caseSuitesOf(report);
  const timestamp = new Date(report.stored?.record.startedAt ?? Date.now()).toISOString().slice(0, 19);
  yield '<?xml version="1.0" encoding="UTF-8"?>\n';
  yield `<testsuites${attributes({ name: 'combwalk', ...totals(totalOf(suites), report.summary.elapsedMs), timestamp })}>\n`;
  for (const suite of suites) yield* chunksOf(suiteXml(suite, timestamp));
  yield '</testsuites>\n';
}

function* suiteXml({ name, file, ms, tally, properties, cases }: CaseSuite, timestamp: string): Generator<string> {
  yield `  <testsuite${attributes({ name, ...totals(tally, ms), timestamp, file })}>\n${propertiesXml(properties, '    ')}`;
  const opening = `    <testcase${attributes({ classname: name })}`;
  for (const each of cases) {
    const inner = caseContent(each);
    const head = opening + attributes({ name: each.name, time: seconds(each.ms), file: each.file, line: each.line });
    yield inner ? `${head}>\n${inner}    </testcase>\n` : `${head}/>\n`;
  }
  yield '  </testsuite>\n';
}

function caseContent({ status, outcome, message, errorClass, body = '', logs, properties }: Case): string {
  let xml = properties ? propertiesXml(properties, '      ') : '';
  const tag = status === 'passed' ? outcome === 'flaky' && 'flakyFailure' : status;
  if (tag === 'skipped') xml += `      <skipped${attributes({ message })}/>\n`;
  else if (tag) {
    // Jenkins reads the text of a flaky failure only from this child, as Surefire writes it.
    const content = tag === 'flakyFailure' ? `<stackTrace>${text(body)}</stackTrace>` : text(body);
    xml += `      <${tag}${attributes({ message, type: errorClass ?? outcome })}>${content}</${tag}>\n`;
  }
  return logs ? `${xml}      <system-out>${text(logs)}</system-out>\n` : xml;
}

function propertiesXml(properties: CaseSuite['properties'], margin: string): string {
  const lines = Object.entries(properties).map(
    ([name, value]) => `${margin}  <property${attributes({ name, value })}/>\n`,
  );
  return `${margin}<properties>\n${lines.join('')}${margin}</properties>\n`;
}
