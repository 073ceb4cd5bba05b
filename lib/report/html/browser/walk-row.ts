import { plural } from '../../../base/counts.js';
import type { Outcome } from '../../../results/ending.js';
import { type Child, disclosure, el, inOrder } from './dom.js';
import { errorLine } from './error-view.js';
import type { Model, RunWalk, Walk } from './model.js';
import { exampleView } from './section-views.js';
import { traceView } from './trace-view.js';
import { cardView, type Go, linkTo } from './view.js';

interface Row {
  outcome: Outcome;
  id: string;
  gist: string;
  content(): Child;
}

function rowOfRun(model: Model, found: RunWalk, go: Go): Row {
  const { suite, walk, code } = found;
  const { outcome, step, errorClass, reason, tests } = model.endings[code];
  const error = model.stories.get(walk)?.error;
  const gist = tests
    ? `${plural(tests.length, 'test')}: ${tests
        .slice(0, 10)
        .map((name) => name || 'the whole file')
        .join(', ')}`
    : [step, error ? errorLine(error) : (errorClass ?? reason)].filter(Boolean).join(' · ');
  return { outcome, id: suite.index.idOf(walk), gist, content: () => traceView(model, found, go) };
}

function rowOfExplain(model: Model, position: number, go: Go): Row {
  const group = model.groups[position];
  const content = (): Child => [
    el(
      'p',
      'muted',
      "explain ran this walk, so it is in none of the run's counts. It is the example of ",
      linkTo(go, cardView(position), inOrder(group.title)),
      '.',
    ),
    exampleView(model, group),
  ];
  const { outcome, error } = group.detail;
  return { outcome, id: group.examples[0], gist: `${group.step} · ${errorLine(error)}`, content };
}

export function walkRow(model: Model, found: Walk, go: Go, onToggle: (isOpen: boolean) => void): HTMLElement {
  const { outcome, id, gist, content } =
    'group' in found ? rowOfExplain(model, found.group, go) : rowOfRun(model, found, go);
  const parts = id.split(/(?<=[,[])/).map((part) => [inOrder(part), el('wbr')]);
  const summary = [el('span', 'badge', outcome), el('code', 'id', parts), el('span', 'gist muted', gist)];
  return disclosure(`walk ${outcome}`, summary, content, false, onToggle);
}
