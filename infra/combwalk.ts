import { ArnFormat, Stack, Tags, Token } from 'aws-cdk-lib';
import type { Connections, IConnectable } from 'aws-cdk-lib/aws-ec2';
import { Match, Rule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import {
  type IGrantable,
  type IPrincipal,
  ManagedPolicy,
  Policy,
  type PolicyStatement,
  Role,
  ServicePrincipal,
} from 'aws-cdk-lib/aws-iam';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { StringParameter } from 'aws-cdk-lib/aws-ssm';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { checkStackName, type Deployment, parameterName } from '../lib/backends/aws/stack/deployment.js';
import { UsageError } from '../lib/base/errors.js';
import { STACK_FORMAT } from '../lib/base/versions.js';
import { githubRole } from './github-role.js';
import { acknowledge, allow, type StoreLocation, storeStatements } from './grants.js';
import type { CombwalkProps } from './props.js';
import { runBucket } from './run-bucket.js';
import { stageFunctions } from './stage-functions.js';
import { definition } from './state-machine.js';

/**
 * All that `combwalk run --on aws` needs: a bucket, three functions and a state machine. What you grant it, test code
 * can use, and so can whoever may start a run.
 *
 * @example
 * const runner = new Combwalk(stack, 'Tests', { name: 'staging', vpc, secrets: ['ssm:/staging/token'] });
 * table.grantReadWriteData(runner);
 * database.connections.allowDefaultPortFrom(runner);
 */
export class Combwalk extends Construct implements IGrantable, IConnectable {
  /** The role of test code. */
  readonly grantPrincipal: IPrincipal;
  readonly bucket: IBucket;
  readonly functions: { readonly advance: Lambda; readonly serial: Lambda; readonly batch: Lambda };
  readonly stateMachine: StateMachine;
  /** For those who start, stop and read runs. */
  readonly triggerPolicy: ManagedPolicy;
  /** For those who only read results. */
  readonly readerPolicy: ManagedPolicy;
  readonly githubRole?: Role;

  constructor(scope: Construct, id: string, props: CombwalkProps = {}) {
    super(scope, id);
    const stack = Stack.of(this);
    const name = props.name ?? stack.stackName;
    if (Token.isUnresolved(name)) throw new UsageError('This stack has no fixed name.', 'Give Combwalk a `name`.');
    checkStackName(name);

    const days = props.retention?.toDays() ?? 30;
    this.bucket = props.bucket ?? runBucket(this, days, props);
    const store: StoreLocation = {
      bucket: this.bucket,
      prefix: props.bucket ? `combwalk/${name}/` : '',
      key: props.encryptionKey ?? this.bucket.encryptionKey,
    };
    const { advance, serial, batch, workerRole, memoryMb, logGroup } = stageFunctions(this, store, days, props);
    this.functions = { advance, serial, batch };
    this.grantPrincipal = workerRole;
    this.stateMachine = this.addStateMachine(store);
    this.addTidyingRule();

    const deployment: Deployment = {
      format: STACK_FORMAT,
      bucket: this.bucket.bucketName,
      prefix: store.prefix,
      ownsBucket: !props.bucket,
      stateMachine: this.stateMachine.stateMachineArn,
      functions: { advance: advance.functionName, serial: serial.functionName, batch: batch.functionName },
      architecture: batch.architecture.name as Deployment['architecture'],
      memoryMb,
      timeoutSeconds: batch.timeout?.toSeconds() as number,
      logGroup: logGroup.logGroupName,
      hasImage: props.image ? true : undefined,
    };
    const parameter = new StringParameter(this, 'Deployment', {
      parameterName: parameterName(name),
      description: 'Tells combwalk where this stack keeps and starts its runs',
      stringValue: JSON.stringify(deployment),
    });

    const follow = () => [
      allow(['ssm:GetParameter'], [parameter.parameterArn]),
      allow(['states:DescribeExecution'], [this.executions()]),
    ];
    this.readerPolicy = new ManagedPolicy(this, 'ReaderPolicy', {
      description: 'Read the results of combwalk runs',
      statements: [...follow(), ...storeStatements(store, { list: true, read: ['runs', 'bundles', 'history'] })],
    });
    const everything = ['runs', 'bundles', 'locks', 'history'] as const;
    this.triggerPolicy = new ManagedPolicy(this, 'TriggerPolicy', {
      description: 'Start combwalk runs, and so run any code with the role of test code',
      statements: [
        ...follow(),
        ...storeStatements(store, {
          list: true,
          read: [...everything],
          write: [...everything, 'secrets'],
          remove: ['locks', 'secrets'],
        }),
        allow(['states:StartExecution'], [this.stateMachine.stateMachineArn]),
        allow(['lambda:InvokeFunction'], [advance.functionArn, serial.functionArn, batch.functionArn]),
        allow(['lambda:GetFunctionConcurrency'], [batch.functionArn]),
        allow(['lambda:GetAccountSettings'], ['*']),
        ...this.consoleStatements(),
        allow(['logs:FilterLogEvents', 'logs:GetLogEvents', 'logs:DescribeLogStreams'], [logGroup.logGroupArn]),
      ],
    });
    acknowledge(this.readerPolicy, 'IAM5', 'Runs and executions have no name beforehand.');
    acknowledge(this.triggerPolicy, 'IAM5', 'Runs and executions have no name beforehand; a quota has no ARN.');

    if (props.github) this.githubRole = githubRole(this, props.github, this.triggerPolicy);
    for (const [key, value] of Object.entries(props.tags ?? {})) Tags.of(this).add(key, value);
  }

  /** The security groups of test code. Only with `vpc`. */
  get connections(): Connections {
    return this.functions.batch.connections;
  }

  private addStateMachine(store: StoreLocation): StateMachine {
    const { advance, serial, batch } = this.functions;
    const functions = { advance: advance.functionArn, serial: serial.functionArn, batch: batch.functionArn };
    const role = new Role(this, 'MachineRole', { assumedBy: new ServicePrincipal('states.amazonaws.com') });
    role.addToPolicy(allow(['lambda:InvokeFunction'], Object.values(functions)));
    for (const statement of storeStatements(store, { read: ['runs'] })) role.addToPolicy(statement);

    const parts = { partition: Stack.of(this).partition, bucket: this.bucket.bucketName, functions };
    const machine = new StateMachine(this, 'Machine', {
      role,
      definitionBody: DefinitionBody.fromString(JSON.stringify(definition(parts))),
    });
    // A separate policy is needed: the machine depends on its role's default policy, which cannot name the machine.
    const children = new Policy(this, 'MachineChildren', {
      roles: [role],
      statements: [
        allow(['states:StartExecution'], [machine.stateMachineArn]),
        allow(
          ['states:DescribeExecution', 'states:StopExecution'],
          [this.executions(machine), this.executions(machine, '/Segments')],
        ),
      ],
    });
    acknowledge(role, 'IAM5', 'The list of batches has a new key in each turn.');
    acknowledge(children, 'IAM5', 'Step Functions names the child executions.');
    acknowledge(machine, 'SF1', 'Log delivery needs rights on every resource. The history is kept for 90 days anyway.');
    acknowledge(machine, 'SF2', 'X-Ray needs rights on every resource, and does not trace a Distributed Map.');
    return machine;
  }

  /** An execution that fails or is stopped cannot delete its run's passed secrets, so the Advance function is told of it. */
  private addTidyingRule(): void {
    new Rule(this, 'EndedExecutions', {
      description: 'Deletes the values of --env after a combwalk run that was cut short',
      eventPattern: {
        source: ['aws.states'],
        detailType: ['Step Functions Execution Status Change'],
        detail: {
          stateMachineArn: [this.stateMachine.stateMachineArn],
          status: ['FAILED', 'ABORTED', 'TIMED_OUT'],
          input: Match.wildcard('*secretsKey*'),
        },
      },
      targets: [new LambdaFunction(this.functions.advance)],
    });
  }

  /** The rights to open an execution in the AWS console, for the link that a run prints. */
  private consoleStatements(): PolicyStatement[] {
    const machine = this.stateMachine;
    const mapRuns = this.executions(machine, '/Segments', 'mapRun');
    return [
      allow(
        [
          'states:DescribeExecution',
          'states:GetExecutionHistory',
          'states:DescribeStateMachineForExecution',
          'states:ListMapRuns',
        ],
        [this.executions(), this.executions(machine, '/Segments')],
      ),
      allow(['states:DescribeStateMachine', 'states:ListExecutions'], [machine.stateMachineArn]),
      allow(['states:DescribeMapRun', 'states:ListExecutions'], [mapRuns]),
    ];
  }

  private executions(machine = this.stateMachine, label = '', resource = 'execution'): string {
    return Stack.of(this).formatArn({
      service: 'states',
      resource,
      resourceName: `${machine.stateMachineName}${label}:*`,
      arnFormat: ArnFormat.COLON_RESOURCE_NAME,
    });
  }
}
