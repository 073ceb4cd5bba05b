// Measures with V8 which of the project's code this worker runs, for `--coverage`.

import type { Debugger, Profiler, Session } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import { keyOfFile } from '../base/file-key.js';
import { isCode, isOwn } from '../project/loader/file-kinds.js';
import { isStandIn } from '../project/loader/stand-in.js';
import { type MeasuredScripts, OF_SUITES } from '../results/code-coverage.js';
import type { Notice } from './protocol/protocol.js';

/** Suite files are tests, and the rest is combwalk's own or lies outside the project. */
const NOT_SOURCE = /\.walk\.\w+$|^\.combwalk\/|^\.\.\//;

export class CoverageMeter {
  // These are loaded only now, so that a worker that measures nothing does not pay for them.
  private readonly session: Session = new (process.getBuiltinModule('node:inspector').Session)();
  private readonly gzip = process.getBuiltinModule('node:zlib').gzipSync;
  private readonly createHash = process.getBuiltinModule('node:crypto').createHash;
  /** By V8's id of each script that has been seen. A script that is not the project's source has no entry of its own. */
  private readonly known = new Map<string, { file: string; hash: string } | undefined>();

  /** Only code that is loaded from now on is measured. */
  constructor(
    private readonly root: string,
    private readonly suiteFiles: string[],
  ) {
    this.session.connect();
    // Only the debugger can give the exact text that V8's offsets count in.
    this.ask('Debugger.enable');
    this.ask('Debugger.setSkipAllPauses', { skip: true });
    this.ask('Profiler.enable');
    this.ask('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  }

  /** What has run since the last call, if any of the project's source has. */
  take(): Notice | undefined {
    const measured: MeasuredScripts = { counts: [], texts: {} };
    const { result } = this.ask<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage');
    for (const { scriptId, url, functions } of result) {
      if (!this.known.has(scriptId)) this.known.set(scriptId, this.identify(scriptId, url, measured.texts));
      const script = this.known.get(scriptId);
      if (script) measured.counts.push({ ...script, functions });
    }
    if (measured.counts.length === 0) return undefined;
    const source = { runner: OF_SUITES, args: [], root: this.root, walks: [] };
    return { type: 'coverage', source, data: this.gzip(JSON.stringify(measured), { level: 1 }).toString('base64') };
  }

  /** Adds the script's text to `texts`, if the script is part of the project's source. */
  private identify(scriptId: string, url: string, texts: MeasuredScripts['texts']) {
    const path = url.startsWith('file:') ? fileURLToPath(url) : undefined;
    if (!path || !isOwn(path) || !isCode(path)) return undefined;
    const file = keyOfFile(this.root, path);
    if (NOT_SOURCE.test(file) || this.suiteFiles.includes(file)) return undefined;
    const text = this.ask<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId }).scriptSource;
    if (isStandIn(text)) return undefined;
    const hash = this.createHash('sha256').update(text).digest('base64');
    texts[hash] = text;
    return { file, hash };
  }

  /** A session in the same thread answers before `post` returns. */
  private ask<Answer>(method: string, params?: object): Answer {
    let outcome: { error: Error | null; answer?: object } | undefined;
    this.session.post(method, params, (error, answer) => {
      outcome = { error, answer };
    });
    if (outcome?.error) throw outcome.error;
    return outcome?.answer as Answer;
  }
}
