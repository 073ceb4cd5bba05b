// The state machine, as data. It holds no rule of a run: Advance decides, and only keys and counters pass through.

export interface DefinitionParts {
  partition: string;
  bucket: string;
  functions: { advance: string; serial: string; batch: string };
}

const HISTORY_EVENTS = 25_000;
/** Longer than any function's timeout. Without a timeout, a Task whose reply is lost would wait for a year. */
const TASK_SECONDS = 960;
const THROTTLED = ['Lambda.TooManyRequestsException'];
const TRANSIENT = [
  'Lambda.ServiceException',
  'Lambda.AWSLambdaException',
  'Lambda.SdkClientException',
  'Lambda.ClientExecutionTimeoutException',
];

function retry(ErrorEquals: string[], MaxAttempts: number, MaxDelaySeconds: number) {
  return { ErrorEquals, IntervalSeconds: 1, BackoffRate: 2, MaxAttempts, MaxDelaySeconds, JitterStrategy: 'FULL' };
}

// A throttled call never ran, so it costs no attempt. Its retries outlast another run's longest batch, on average.
const RETRY = {
  advance: [retry(THROTTLED, 30, 120), retry(['States.ALL'], 4, 8)],
  serial: [retry(THROTTLED, 30, 120), retry(TRANSIENT, 4, 8)],
  // A child execution has its own history, so it has room for many more retries.
  batch: [retry(THROTTLED, 200, 20), retry(TRANSIENT, 4, 8)],
};

/** A Task adds 5 events to the history, and 3 for each retry. */
const mostEvents = (retriers: { MaxAttempts: number }[]) =>
  retriers.reduce((events, { MaxAttempts }) => events + 3 * MaxAttempts, 5);

/** The calls of Advance that one history holds even if every retry is used, with room for Choices and the last states. */
export const ADVANCE_CALLS_PER_EXECUTION = Math.floor(
  (HISTORY_EVENTS - 1_000) / (mostEvents(RETRY.advance) + mostEvents(RETRY.serial) + 10),
);

export function definition({ partition, bucket, functions }: DefinitionParts): object {
  const service = (name: string) => `arn:${partition}:states:::${name}`;
  const message = { 'protocol.$': '$.protocol', 'run.$': '$.run', 'turn.$': '$.turn' };
  const invoke = (name: keyof typeof functions, payload: object) => ({
    Type: 'Task',
    Resource: service('lambda:invoke'),
    Parameters: { FunctionName: functions[name], ...payload },
    TimeoutSeconds: TASK_SECONDS,
    Retry: RETRY[name],
  });
  const whole = { 'Payload.$': '$' };
  const catchAll = (ResultPath: string | null, Next: string) => [{ ErrorEquals: ['States.ALL'], ResultPath, Next }];
  const when = (next: string, Next: string) => ({ Variable: '$.next', StringEquals: next, Next });

  const eachBatch = {
    ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
    StartAt: 'Batch',
    States: {
      // A child execution never fails: Advance finds unfinished walks in the store, and issues them again.
      Batch: {
        ...invoke('batch', whole),
        OutputPath: '$.Payload',
        Catch: catchAll('$.failure', 'Note failure'),
        Next: 'More in batch?',
      },
      'More in batch?': {
        Type: 'Choice',
        Choices: [{ Variable: '$.more', BooleanEquals: true, Next: 'Batch' }],
        Default: 'Batch ended',
      },
      'Note failure': {
        ...invoke('advance', { Payload: { ...message, 'failure.$': '$.failure', noteOnly: true } }),
        Catch: catchAll(null, 'Batch ended'),
        Next: 'Batch ended',
      },
      // The Map gathers these outputs under the payload limit before it discards them: 3 bytes each, so 87,000 fit.
      'Batch ended': { Type: 'Succeed', OutputPath: null },
    },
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
          when('segments', 'Segments'),
          when('wait', 'Wait for claims'),
          when('continue', 'Continue in a new execution'),
          when('checked', 'Passed'),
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
      Segments: {
        Type: 'Map',
        Label: 'Segments',
        ItemReader: {
          Resource: service('s3:getObject'),
          ReaderConfig: { InputType: 'JSON' },
          Parameters: { Bucket: bucket, 'Key.$': '$.batchesKey' },
        },
        ItemSelector: { ...message, 'first.$': '$$.Map.Item.Value.first', 'end.$': '$$.Map.Item.Value.end' },
        MaxConcurrencyPath: '$.workers',
        ItemProcessor: eachBatch,
        ResultPath: null,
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
