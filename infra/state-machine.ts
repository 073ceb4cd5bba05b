// The state machine, as data. It holds no rule of a run: Advance decides, and only keys, counters and ranges pass through.

import { BUSY, CALLS_PER_INLINE_BATCH, RETRY, retry } from '../lib/backends/aws/machine/history.js';

export interface DefinitionParts {
  partition: string;
  bucket: string;
  functions: { advance: string; serial: string; batch: string };
}

/** Longer than any function's timeout. Without a timeout, a Task whose reply is lost would wait for a year. */
const TASK_SECONDS = 960;

export function definition({ partition, bucket, functions }: DefinitionParts): object {
  const service = (name: string) => `arn:${partition}:states:::${name}`;
  const message = { 'protocol.$': '$.protocol', 'run.$': '$.run', 'turn.$': '$.turn' };
  const invoke = (name: keyof typeof functions, payload: object, Retry = RETRY[name]) => ({
    Type: 'Task',
    Resource: service('lambda:invoke'),
    Parameters: { FunctionName: functions[name], ...payload },
    TimeoutSeconds: TASK_SECONDS,
    Retry,
  });
  const whole = { 'Payload.$': '$' };
  const catchAll = (ResultPath: string | null, Next: string) => [{ ErrorEquals: ['States.ALL'], ResultPath, Next }];
  const when = (next: string, Next: string) => ({ Variable: '$.next', StringEquals: next, Next });

  const item = { ...message, 'first.$': '$$.Map.Item.Value.first', 'end.$': '$$.Map.Item.Value.end' };

  // An iteration never fails: Advance finds unfinished walks in the store, and issues them again.
  const eachBatch = (Mode: 'INLINE' | 'DISTRIBUTED') => {
    const isInline = Mode === 'INLINE';
    // State names must be unique in the whole machine, so the inline Map's states get a suffix.
    const [batch, more, note, ended] = ['Batch', 'More in batch?', 'Note failure', 'Batch ended'].map((name) =>
      isInline ? `${name} (inline)` : name,
    );
    const ifBusy = isInline ? [{ ErrorEquals: BUSY, ResultPath: null, Next: 'Lambda was busy' }] : [];
    const noting = { Payload: { ...message, 'failure.$': '$.failure', noteOnly: true } };
    return {
      ProcessorConfig: isInline ? { Mode } : { Mode, ExecutionType: 'STANDARD' },
      StartAt: batch,
      States: {
        [batch]: {
          ...invoke('batch', whole, isInline ? RETRY.inlineBatch : RETRY.batch),
          OutputPath: '$.Payload',
          Catch: [...ifBusy, ...catchAll('$.failure', note)],
          Next: more,
        },
        [more]: { Type: 'Choice', Choices: [{ Variable: '$.more', BooleanEquals: true, Next: batch }], Default: ended },
        [note]: {
          ...invoke('advance', noting, isInline ? RETRY.inlineNote : RETRY.advance),
          Catch: catchAll(null, ended),
          Next: ended,
        },
        // The Map collects its iterations' outputs, and they must fit the payload limit. An empty output takes 3 bytes,
        // so 87,000 fit.
        [ended]: { Type: 'Succeed', OutputPath: null },
        ...(isInline && { 'Lambda was busy': { Type: 'Pass', Result: { wasBusy: true }, End: true } }),
      },
    };
  };

  return {
    Comment: 'Runs the turns of one combwalk run',
    StartAt: 'Advance',
    States: {
      Advance: {
        ...invoke('advance', whole),
        OutputPath: '$.Payload',
        Catch: catchAll('$.error', 'Cannot advance'),
        Next: 'What next?',
      },
      'What next?': {
        Type: 'Choice',
        Choices: [
          when('serial', 'Serial'),
          when('inline', 'Few segments'),
          when('segments', 'Segments'),
          when('wait', 'Wait for claims'),
          when('continue', 'Continue in a new execution'),
          { Variable: '$.verdict', StringEquals: 'passed', Next: 'Passed' },
        ],
        Default: 'Not passed',
      },
      Serial: {
        ...invoke('serial', { Payload: message }),
        ResultPath: null,
        Catch: catchAll('$.failure', 'Advance'),
        Next: 'Advance',
      },
      'Few segments': {
        Type: 'Map',
        ItemsPath: '$.batches',
        ItemSelector: { ...item, callsLeft: CALLS_PER_INLINE_BATCH },
        MaxConcurrencyPath: '$.workers',
        ItemProcessor: eachBatch('INLINE'),
        ResultPath: '$.ends',
        Catch: catchAll('$.error', 'Advance'),
        Next: 'Advance',
      },
      Segments: {
        Type: 'Map',
        Label: 'Segments',
        ItemReader: {
          Resource: service('s3:getObject'),
          ReaderConfig: { InputType: 'JSON' },
          Parameters: { Bucket: bucket, 'Key.$': '$.batchesKey' },
        },
        ItemSelector: item,
        MaxConcurrencyPath: '$.workers',
        ItemProcessor: eachBatch('DISTRIBUTED'),
        ResultPath: null,
        Retry: [retry(['States.ItemReaderFailed'], 4, 8)],
        Catch: catchAll('$.error', 'Advance'),
        Next: 'Advance',
      },
      'Wait for claims': { Type: 'Wait', SecondsPath: '$.seconds', Next: 'Advance' },
      'Continue in a new execution': {
        Type: 'Task',
        Resource: service('states:startExecution'),
        Parameters: { 'StateMachineArn.$': '$$.StateMachine.Id', 'Name.$': '$.name', 'Input.$': '$.input' },
        ResultSelector: { 'continuedIn.$': '$.ExecutionArn' },
        // Retrying is safe, because Step Functions starts only one execution for the same name and input.
        Retry: [retry(['States.ALL'], 10, 30)],
        End: true,
      },
      Passed: { Type: 'Succeed' },
      'Not passed': {
        Type: 'Fail',
        ErrorPath: "States.Format('combwalk.{}', $.verdict)",
        CausePath: 'States.JsonToString($.counts)',
      },
      'Cannot advance': { Type: 'Fail', Error: 'combwalk.CannotAdvance', CausePath: 'States.JsonToString($.error)' },
    },
  };
}
