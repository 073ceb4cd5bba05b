// Jest writes JUnit XML only with a plug-in, so its own JSON is read.

import type { ReportedTest } from './reported-test.js';

interface JestFile {
  status: string;
  message: string;
  assertionResults: {
    ancestorTitles: string[];
    title: string;
    status: string;
    duration?: number | null;
    failureMessages: string[];
  }[];
}

export function readJestReport(json: string): ReportedTest[] {
  return (JSON.parse(json).testResults as JestFile[]).flatMap(({ status, message, assertionResults }) => {
    const tests = assertionResults.map(
      ({ ancestorTitles, title, status, duration, failureMessages }): ReportedTest => ({
        path: [...ancestorTitles, title],
        status: status === 'passed' || status === 'failed' ? status : 'skipped',
        ms: duration ?? 0,
        failure: status === 'failed' ? { text: failureMessages.join('\n') } : undefined,
      }),
    );
    if (status !== 'failed' || tests.some(({ failure }) => failure)) return tests;
    const text = message.replace(/^.*Test suite failed to run.*\n/, '').replace(/^ {4}/gm, '');
    return [...tests, { path: [], status: 'failed', ms: 0, failure: { text } }];
  });
}
