import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import type { Connection } from '../../backends/aws/connection.js';
import type { StackAddress } from '../../backends/aws/target.js';
import type { StackSettings } from '../../project/config/aws-config-type.js';
import { openPlace } from './flags.js';

export type StackFlags = Partial<StackAddress> & { config?: string; yes?: boolean };

export interface StackChoice {
  address: StackAddress;
  settings: StackSettings;
  /** The config's secrets: each variable's location in SSM or Secrets Manager. */
  secrets: Record<string, string>;
}

/** Adds a command that acts on a stack. */
export function stackCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .addOption(new Option('--on <where>', 'whose stack (default: aws)').choices(['aws', 'localstack']))
    .option('-c, --config <file>', 'the config file')
    .option('--stack <name>', 'the name of the stack (default: combwalk)')
    .option('--profile <name>', 'the AWS profile')
    .option('--region <name>', 'the AWS region');
}

export async function chooseStack(flags: StackFlags): Promise<StackChoice> {
  const { checkStackSettings } = await import('../../backends/aws/stack/stack-settings.js');
  const { project, stack } = await openPlace(flags);
  const { aws, secrets = {} } = project.config;
  const settings = checkStackSettings(aws?.deploy ?? {}, 'aws.deploy of the config');
  const { image } = settings;
  const { parseEcrImage } = await import('../../backends/aws/stack/image-address.js');
  const folder = image && !parseEcrImage(image) && { image: resolve(project.root, image) };
  return { address: stack, settings: { ...settings, ...folder }, secrets };
}

export async function withConnection(
  address: StackAddress,
  work: (connection: Connection) => Promise<void>,
): Promise<void> {
  const { Connection } = await import('../../backends/aws/connection.js');
  const connection = await Connection.open(address);
  try {
    await work(connection);
  } finally {
    connection.close();
  }
}
