import type { FailureSection } from '../../failure-sections.js';
import type { PageGroup } from '../page-data.js';
import { attachmentsView } from './attachments.js';
import { type Child, commandLine, disclosure, el, inOrder } from './dom.js';
import { errorView, labelled, logsView } from './error-view.js';
import { historyView } from './history-view.js';
import type { Model } from './model.js';
import { doubtsView, scheduleView } from './schedule-view.js';
import { explainView, stepsView } from './trace-view.js';

/** The parts of a failure's card. Only the head is seen while the card is closed. */
type Area = 'head' | 'left' | 'right' | 'foot';

const AREAS: Record<FailureSection['kind'], Area> = {
  doubts: 'head',
  causes: 'head',
  steps: 'left',
  error: 'right',
  source: 'right',
  logs: 'right',
  sharedLogs: 'right',
  further: 'right',
  schedule: 'foot',
  history: 'foot',
  replay: 'foot',
};

/** Draws those of a failure's sections that belong in one area of its card. */
export function sectionViews(sections: FailureSection[], area: Area): Child {
  return sections.filter(({ kind }) => AREAS[kind] === area).map((section) => sectionView(section, sections));
}

/** A failure's example: the body of its card. */
export function exampleView(model: Model, group: PageGroup): Child {
  const { detail, examples, sections, ofExplain } = group;
  const attachments =
    ofExplain && !ofExplain.runId
      ? el('p', 'muted', 'explain ran this walk, in a run that is not stored here. So its attachments cannot be shown.')
      : attachmentsView(model, model.stories.get((ofExplain ?? detail).walk), examples[0]);
  return [
    el(
      'div',
      'trace',
      sectionViews(sections, 'left'),
      el('div', 'stack', sectionViews(sections, 'right'), attachments),
    ),
    sectionViews(sections, 'foot'),
    explainView(group),
  ];
}

function sectionView(section: FailureSection, all: FailureSection[]): NonNullable<Child> {
  switch (section.kind) {
    case 'error':
      return errorView(section.error);
    case 'schedule':
      return scheduleView(section.schedule);
    case 'doubts':
      return doubtsView(section.lines);
    case 'causes':
      return section.lines.map((line) => el('span', 'cause', inOrder(line)));
    case 'steps': {
      const logs = all.find((each) => each.kind === 'logs')?.logs ?? [];
      return labelled('one of its walks', stepsView(section.steps, { logs }));
    }
    case 'source':
      // `errorView` has drawn the line and the stack inside the error.
      return [];
    case 'history':
      return historyView(section.history);
    case 'logs':
      return [logsView(section.logs, section.steps)];
    case 'sharedLogs':
      return [logsView([], [], section.logs)];
    case 'further':
      return section.errors.map(({ id, error }) =>
        disclosure('quiet', ['Also ', el('code', {}, inOrder(id))], () => errorView(error)),
      );
    case 'replay':
      return labelled('to run this walk again', commandLine(section.command));
  }
}
