import type { Agent } from 'node:http';
import { command } from '../../base/command.js';
import { InfrastructureError, UsageError } from '../../base/errors.js';
import { STACK_FORMAT } from '../../base/versions.js';
import { type Attempt, absentIf, callAws, ONE_ATTEMPT, type Patience } from '../../store/aws-call.js';
import { faultOf } from '../../store/aws-faults.js';
import { GetParameterCommand, SSMClient } from '../../store/aws-sdk.js';
import { S3Store, s3Client } from '../../store/s3-store.js';
import { type Credentials, sharedCredentials } from './credentials.js';
import { localStackEndpoint } from './localstack/endpoint.js';
import { probe } from './localstack/manager.js';
import { agentOfEnvironment } from './network.js';
import { checkStackName, DEFAULT_STACK, Deployment, parameterName } from './stack/deployment.js';
import type { StackAddress } from './target.js';

const LOCALSTACK_REGION = 'us-east-1';
export const LOCALSTACK_CREDENTIALS = { accessKeyId: 'test', secretAccessKey: 'test' };

interface ClientConfig {
  maxAttempts: number;
  profile?: string;
  region?: string;
  endpoint?: string;
  credentials?: () => Promise<Credentials>;
  requestHandler?: { httpAgent: Agent; httpsAgent: Agent };
}
interface Client {
  config: { credentials(options: { forceRefresh: boolean }): Promise<unknown> };
  destroy(): void;
}

/** One account and region: its clients, and the way to call them. */
export class Connection {
  readonly patience: Patience = { ms: 8_000 };
  private readonly clients = new Map<unknown, Client>();

  private constructor(
    readonly on: StackAddress['on'],
    readonly stack: string,
    readonly config: ClientConfig & { region: string },
  ) {}

  /** Sends nothing yet. On LocalStack the user's credentials are never read, and the region is the same in any shell. */
  static async open({ on, stack = DEFAULT_STACK, profile, region }: StackAddress): Promise<Connection> {
    checkStackName(stack);
    if (region !== undefined && !/^[a-z]+(-[a-z]+)+-\d+$/.test(region)) {
      throw new UsageError(`${JSON.stringify(region)} is not an AWS region.`, 'Give one like eu-west-1.');
    }
    if (on === 'localstack') {
      const address = { endpoint: localStackEndpoint(), region: region ?? LOCALSTACK_REGION };
      return new Connection(on, stack, {
        ...ONE_ATTEMPT,
        ...address,
        credentials: async () => ({ ...LOCALSTACK_CREDENTIALS }),
      });
    }
    const agent = agentOfEnvironment();
    const route = {
      region: region ?? (await configuredRegion({ ...ONE_ATTEMPT, profile })),
      ...(agent && { requestHandler: { httpAgent: agent, httpsAgent: agent } }),
    };
    const credentials = sharedCredentials(profile, route);
    return new Connection(on, stack, { ...ONE_ATTEMPT, ...route, profile, credentials });
  }

  /** The same stack, as someone else. Close it as any other connection. */
  as(credentials: Credentials): Connection {
    return new Connection(this.on, this.stack, { ...this.config, credentials: async () => credentials });
  }

  /** The endpoint or region, as messages name it. */
  get where(): string {
    return this.on === 'localstack' ? `LocalStack at ${this.config.endpoint}` : `AWS region ${this.config.region}`;
  }

  client<T>(Kind: new (config: ClientConfig) => T): T {
    return this.cached(Kind, () => new Kind(this.config));
  }

  get s3(): ReturnType<typeof s3Client> {
    return this.cached(s3Client, () => s3Client(this.config));
  }

  call<T>(doing: string, send: (attempt: Attempt) => Promise<T>): Promise<T> {
    return callAws(doing, this.patience, send);
  }

  store({ bucket, prefix }: Pick<Deployment, 'bucket' | 'prefix'>): S3Store {
    return new S3Store(this.s3, { bucket, prefix }, this.patience);
  }

  /** Throws if LocalStack does not answer. Only commands that do not start LocalStack need this. */
  async expectAnswer(): Promise<void> {
    const { endpoint } = this.config;
    if (!endpoint || (await probe(endpoint)) === 'localstack') return;
    throw new InfrastructureError(
      `No LocalStack answers at ${endpoint}.`,
      'Start one with `combwalk localstack up`. It keeps no stack or run from one start to the next.',
    );
  }

  async findDeployment(): Promise<Deployment | undefined> {
    const Name = parameterName(this.stack);
    const reply = await this.call(`look for stack "${this.stack}" in ${this.where}`, (attempt) =>
      this.client(SSMClient).send(new GetParameterCommand({ Name }), attempt).catch(absentIf('ParameterNotFound')),
    );
    if (!reply) return undefined;
    try {
      const deployment = Deployment.parse(JSON.parse(reply.Parameter?.Value ?? ''));
      if (deployment.format <= STACK_FORMAT) return deployment;
    } catch {}
    throw new InfrastructureError(
      `Parameter ${Name} does not describe a stack that this release of combwalk can use.`,
      'Update combwalk in this project: a later release has deployed the stack.',
    );
  }

  async deployment(): Promise<Deployment> {
    const found = await this.findDeployment();
    if (found) return found;
    throw new InfrastructureError(
      `There is no combwalk stack named "${this.stack}" in ${this.where}.`,
      `Check --stack, --region and --profile, or deploy it: ${this.command('deploy')}`,
    );
  }

  /** A command line that means this same stack. */
  command(...words: string[]): string {
    const { profile, region } = this.config;
    const flags = {
      on: this.on,
      stack: this.stack !== DEFAULT_STACK && this.stack,
      region: (this.on === 'aws' || region !== LOCALSTACK_REGION) && region,
      profile,
    };
    return command(
      words,
      Object.entries(flags).flatMap(([name, value]) => (value ? [`--${name}`, value] : [])),
    );
  }

  /** A sentence that says how to read what the functions have logged. */
  howToReadLogs({ logGroup, functions }: Deployment): string {
    // LocalStack writes to each function's default group, whichever it was given.
    const group = (this.on === 'aws' && logGroup) || `/aws/lambda/${functions.batch}`;
    return `To read the functions' logs: ${this.awsCommand(`logs tail ${group} --since 1h`)}`;
  }

  /** A command line of the AWS CLI that goes to this same account and region, or to this LocalStack. */
  awsCommand(words: string): string {
    const { profile, region, endpoint } = this.config;
    const flags = [`--region ${region}`, profile && `--profile ${profile}`, endpoint && `--endpoint-url ${endpoint}`];
    return `aws ${words} ${flags.filter(Boolean).join(' ')}`;
  }

  close(): void {
    for (const client of this.clients.values()) client.destroy();
    this.clients.clear();
  }

  private cached<T>(kind: unknown, make: () => T): T {
    if (!this.clients.has(kind)) this.clients.set(kind, renewingCredentials(make() as SSMClient));
    return this.clients.get(kind) as T;
  }
}

/** The SDK renews only credentials whose expiry it knows, which leaves out those in a file. */
function renewingCredentials(client: SSMClient): Client {
  client.middlewareStack.add(
    (next) => (request) =>
      next(request).catch(async (error) => {
        if (faultOf(error) === 'expired') await (client as Client).config.credentials({ forceRefresh: true });
        throw error;
      }),
    { step: 'initialize' },
  );
  return client;
}

async function configuredRegion(config: ClientConfig): Promise<string> {
  try {
    return await new SSMClient(config).config.region();
  } catch (cause) {
    // The AWS command line reads this variable, and the SDK does not.
    if (process.env.AWS_DEFAULT_REGION) return process.env.AWS_DEFAULT_REGION;
    throw new UsageError('No AWS region is set.', 'Pass --region, set AWS_REGION, or give your profile a region.', {
      cause,
    });
  }
}
