import type { Command } from 'commander';
import type { Connection } from '../../backends/aws/connection.js';
import { plural } from '../../base/counts.js';
import { confirm, decline } from '../shared/confirm.js';
import { withExample } from '../shared/flags.js';
import { chooseStack, type StackFlags, stackCommand, withConnection } from '../shared/stack-options.js';

type Flags = StackFlags & { deleteRuns?: boolean };

export function addDestroy(program: Command): void {
  withExample(stackCommand(program, 'destroy'), 'destroy --stack combwalk --delete-runs')
    .description('delete the stack; stored runs are kept unless you say otherwise')
    .option('--delete-runs', 'also delete every stored run, and the bucket')
    .option('-y, --yes', 'do not ask')
    .action(async (flags: Flags) => {
      const { address } = await chooseStack(flags);
      await withConnection(address, (connection) => destroy(connection, flags));
    });
}

async function destroy(connection: Connection, { yes, deleteRuns }: Flags): Promise<void> {
  const { deleteStack, deleteStore, describeOwnStack } = await import('../../backends/aws/stack/stacks.js');
  await connection.expectAnswer();
  const name = `stack "${connection.stack}" in ${connection.where}`;
  if (!(await describeOwnStack(connection, 'destroy'))) return console.log(`There is no ${name}.`);

  const deployment = await connection.findDeployment();
  const store = deployment && connection.store(deployment);
  const count = (await store?.list('runs/'))?.length ?? 0;
  const runs = `${plural(count, 'stored run')} in ${store?.location}`;
  const kept = deployment?.ownsBucket ? 'kept, but no later stack reads them: first pull those that you need' : 'kept';
  const fate = count === 0 ? 'It holds no runs.' : `Its ${runs} will be ${deleteRuns ? 'DELETED for good' : kept}.`;
  console.error(`This deletes ${name}, with its functions and logs, and ends runs under way. ${fate}`);
  if (!yes && !(await confirm('Go ahead?'))) return decline();

  await deleteStack(connection);
  console.log(`Deleted ${name}.`);
  if (!deployment || !store) return;
  // Listed again, because a run may have started while the user was being asked.
  if (deleteRuns || (await store.list('runs/')).length === 0) {
    await deleteStore(connection, deployment);
    console.log(`Deleted ${store.location}.`);
  } else {
    const sooner = `To delete them sooner: ${connection.awsCommand(`s3 rb --force ${store.location}`)}`;
    const bucket = deployment.ownsBucket ? ` ${sooner}` : '';
    console.log(`Kept ${runs}, until they expire.${bucket}`);
  }
}
