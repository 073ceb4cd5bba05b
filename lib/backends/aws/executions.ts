import { absentIf } from '../../store/aws-call.js';
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from '../../store/aws-sdk.js';
import type { Connection } from './connection.js';
import { describeCaught, executionName } from './function-messages.js';
import type { Deployment } from './stack/deployment.js';

export type ExecutionState =
  /** Step Functions may not know of an execution just after its start, and forgets it after 90 days. */
  | { status: 'running' | 'unknown'; arn: string }
  | { status: 'succeeded'; arn: string; output: unknown }
  | { status: 'stopped' | 'failed'; arn: string; reason: string };

/** The ARN that a new execution will have. */
export function newExecution({ stateMachine }: Deployment, label: string): string {
  return `${stateMachine.replace(':stateMachine:', ':execution:')}:${executionName(label)}`;
}

/** Starts one execution, however often the request has to be sent. */
export async function startExecution(
  connection: Connection,
  { stateMachine }: Deployment,
  arn: string,
  input: object,
): Promise<void> {
  const name = arn.split(':').at(-1);
  const command = new StartExecutionCommand({ stateMachineArn: stateMachine, name, input: JSON.stringify(input) });
  await connection.call('start the state machine', (attempt) =>
    connection.client(SFNClient).send(command, attempt).catch(absentIf('ExecutionAlreadyExists')),
  );
}

/** The state of an execution or, if it went on in others, of the last of those. */
export async function latestExecution(connection: Connection, first: string): Promise<ExecutionState> {
  for (let arn = first; ; ) {
    const command = new DescribeExecutionCommand({ executionArn: arn });
    const found = await connection.call('read the state of the execution', (attempt) =>
      connection.client(SFNClient).send(command, attempt).catch(absentIf('ExecutionDoesNotExist')),
    );
    if (!found) return { status: 'unknown', arn };
    if (found.status === 'RUNNING') return { status: 'running', arn };
    if (found.status !== 'SUCCEEDED') {
      const reason = describeCaught({ Error: found.error ?? found.status, Cause: found.cause });
      return { status: found.status === 'ABORTED' ? 'stopped' : 'failed', arn, reason };
    }
    const output = JSON.parse(found.output ?? '{}');
    if (!output.continuedIn) return { status: 'succeeded', arn, output };
    arn = output.continuedIn;
  }
}

export function consoleLink(arn: string): string {
  const [, partition = '', , region] = arn.split(':');
  const hosts: Record<string, string> = { 'aws-cn': 'amazonaws.cn', 'aws-us-gov': 'amazonaws-us-gov.com' };
  const host = hosts[partition] ? `console.${hosts[partition]}` : `${region}.console.aws.amazon.com`;
  return `https://${host}/states/home?region=${region}#/v2/executions/details/${arn}`;
}
