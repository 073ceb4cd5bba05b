import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { formatMs, plural } from '../../base/counts.js';
import { distFile } from '../../base/dist-file.js';
import { titleOf } from '../../results/summary.js';
import { absentLines, comparisonLines } from '../comparison-text.js';
import { cut, failureWords, runErrorWords, tallyWords } from '../findings.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { codeCoverageText } from '../terminal/code-coverage-text.js';
import { visible } from '../text.js';
import { gatherPage } from './gather.js';

const FINDINGS_WITHOUT_SCRIPTS = 20;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const packed = (bytes: Uint8Array | string): string => gzipSync(bytes).toString('base64');

/** One file that loads nothing. Its data is in base64, so no text of a user's is ever read as markup. */
export async function* html(report: Report): AsyncGenerator<string> {
  const { verdict, counts } = report.summary;
  const { data, outcomes } = await gatherPage(report);
  const [script, style] = ['js', 'css'].map((kind) => readFileSync(distFile(`report-page.${kind}`), 'utf8'));
  const headline = `${verdict.toUpperCase()}: ${plural(counts.planned, 'walk')}`;
  yield `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:; base-uri 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${headline} · combwalk</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<main id="plain"><h1>${headline}</h1><pre>${escaped(visible(plainText(report)))}</pre></main>
<script type="text/plain" id="data">`;
  yield packed(JSON.stringify(data, (_, value) => (typeof value === 'string' ? visible(value) : value)));
  yield `</script>\n<script type="text/plain" id="outcomes">${packed(outcomes)}</script>\n`;
  yield `<script>${script}</script>\n</body>\n</html>\n`;
}

/** What is seen where scripts may not run, as in Jenkins or a mail program. */
function plainText(report: Report): string {
  const { counts, errors, failures, flaky, budget, codeCoverage = [] } = report.summary;
  return [
    `${tallyWords(counts)}${budget ? `, under a time budget of ${formatMs(budget.ms)}` : ''}`,
    shortfallOf(report.summary),
    [...comparisonLines(report.summary), ...absentLines(report.summary), ...codeCoverage.map(codeCoverageText)].join(
      '\n',
    ),
    ...errors.slice(0, FINDINGS_WITHOUT_SCRIPTS).map(runErrorWords),
    ...[...failures, ...flaky]
      .slice(0, FINDINGS_WITHOUT_SCRIPTS)
      .map((failure) => `${cut(titleOf(failure), 500)}\n${failureWords(failure, report, 6000)}`),
    'The whole report needs JavaScript. Save this file, and open it in a browser.',
  ]
    .filter(Boolean)
    .join('\n\n\n');
}
