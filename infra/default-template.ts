// Run by the build: prints the default stack's template, which `--on localstack` deploys with no CDK installed.
import { App, DefaultStackSynthesizer } from 'aws-cdk-lib';
import { DEFAULT_STACK } from '../lib/backends/aws/stack/deployment.js';
import { combwalkStack } from './stack.js';

const app = new App();
const synthesizer = new DefaultStackSynthesizer({ generateBootstrapVersionRule: false });
combwalkStack(app, DEFAULT_STACK, {}, { synthesizer }, true);
const { template } = app.synth().getStackByName(DEFAULT_STACK);
// Remove the code, which is uploaded with each deployment. Its hash would make the template differ between builds.
for (const resource of Object.values<{ Properties: { Code?: unknown } }>(template.Resources)) {
  delete resource.Properties.Code;
}
console.log(JSON.stringify(template));
