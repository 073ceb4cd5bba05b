import type { Agent } from 'node:https';
import { stripVTControlCharacters } from 'node:util';
import { BaseCredentials, BootstrapEnvironments, type IIoHost, Toolkit } from '@aws-cdk/toolkit-lib';
import { App, DefaultStackSynthesizer } from 'aws-cdk-lib';
import type { Connection } from '../lib/backends/aws/connection.js';
import { callerIdentity } from '../lib/backends/aws/stack/account.js';
import { InfrastructureError, isCombwalkError, messageOf, UsageError } from '../lib/base/errors.js';
import type { StackSettings } from '../lib/project/config/aws-config-type.js';
import { absentIf } from '../lib/store/aws-call.js';
import { faultOf } from '../lib/store/aws-faults.js';
import { GetParameterCommand, SSMClient } from '../lib/store/aws-sdk.js';
import { combwalkStack } from './stack.js';

export interface Dialogue {
  say(line: string): void;
  /** Called once the changes have been shown. */
  approve(): Promise<boolean>;
}

/** Deploys the stack with CDK's toolkit. Resolves to its outputs, or to nothing if the changes were declined. */
export async function deployWithCdk(
  connection: Connection,
  settings: StackSettings,
  dialogue: Dialogue,
): Promise<Record<string, string> | undefined> {
  const { region, endpoint, profile, requestHandler } = connection.config;
  const { account, arn } = await callerIdentity(connection);
  const environment = `aws://${account}/${region}`;
  // CDK's toolkit accepts an endpoint only through these variables.
  if (endpoint) Object.assign(process.env, { AWS_ENDPOINT_URL: endpoint, AWS_ENDPOINT_URL_S3: endpoint });

  const host = new Host(dialogue);
  const provider = connection.client(SSMClient).config.credentials;
  const toolkit = new Toolkit({
    ioHost: host,
    color: false,
    emojis: false,
    sdkConfig: {
      baseCredentials: BaseCredentials.custom({ provider, region }),
      httpOptions: { agent: requestHandler?.httpsAgent as Agent | undefined },
    },
  });

  try {
    if (!(await isBootstrapped(connection))) {
      if (connection.on === 'aws') {
        throw new UsageError(
          `CDK has not been bootstrapped in account ${account}, region ${region}. That is done once: it adds a bucket ` +
            'for code and the roles with which CloudFormation deploys.',
          `Have an administrator run: npx aws-cdk bootstrap ${environment}${profile ? ` --profile ${profile}` : ''}`,
        );
      }
      await toolkit.bootstrap(BootstrapEnvironments.fromList([environment]));
    }
    dialogue.say(`Deploying stack "${connection.stack}" to ${environment} as ${arn}.`);
    const source = await toolkit.fromAssemblyBuilder(
      async ({ outdir, context }) => {
        const app = new App({ outdir, context });
        combwalkStack(
          app,
          connection.stack,
          settings,
          { env: { account, region } },
          process.env.AWS_ENDPOINT_URL !== undefined,
        );
        return app.synth();
      },
      { resolveDefaultEnvironment: false },
    );
    const { stacks } = await toolkit.deploy(source, endpoint ? { stackEventPollingInterval: 300 } : {});
    return stacks[0]?.outputs ?? {};
  } catch (error) {
    if (host.refusal) throw host.refusal;
    if (host.declined) return undefined;
    const cause = (error as Error).cause;
    for (const ours of [error, cause]) if (isCombwalkError(ours)) throw ours;
    throw new InfrastructureError(
      `The stack could not be deployed: ${messageOf(error)}${cause ? `\n${messageOf(cause)}` : ''}`,
      'Put that right, then deploy again.',
      { cause: error },
    );
  }
}

async function isBootstrapped(connection: Connection): Promise<boolean> {
  const Name = `/cdk-bootstrap/${DefaultStackSynthesizer.DEFAULT_QUALIFIER}/version`;
  const found = await connection.call("look for CDK's bootstrap", (attempt) =>
    connection
      .client(SSMClient)
      .send(new GetParameterCommand({ Name }), attempt)
      // A user who may only assume CDK's roles cannot read this parameter. The toolkit then checks it with those roles.
      .catch((error) => faultOf(error) === 'denied' || absentIf('ParameterNotFound')(error)),
  );
  return Boolean(found);
}

class Host implements IIoHost {
  declined = false;
  /**
   * The error that kept the user from being asked for approval. It counts as a no, so that the toolkit removes its
   * change set.
   */
  refusal?: unknown;

  constructor(private readonly dialogue: Dialogue) {}

  notify: IIoHost['notify'] = async ({ level, message }) => {
    // The outputs are the command's result, which it prints itself.
    if (/^\s*(Outputs:|Stack ARN:|$)/.test(message)) return;
    if (['error', 'warn', 'info'].includes(level)) this.show(message);
  };

  requestResponse: IIoHost['requestResponse'] = async <T>({ message }: { message: string }) => {
    this.show(message.replace(/ ?Do you wish to deploy these changes\?$/, ''));
    this.declined = !(await this.dialogue.approve().catch((error) => {
      this.refusal = error;
    }));
    return !this.declined as T;
  };

  private show(message: string): void {
    this.dialogue.say(stripVTControlCharacters(message).trimEnd());
  }
}
