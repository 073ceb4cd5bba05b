import { expect, test } from 'vitest';
import { hostsOf } from '../../../../lib/backends/ssh/host-list.js';

test.each([
  ['lab1', { name: 'lab1', destination: 'lab1', port: undefined, workers: undefined }],
  ['ci@lab-2.test:2222=8', { destination: 'ci@lab-2.test', port: '2222', workers: 8 }],
  ['ssh://ann@corp.test@lab', { destination: 'ann@corp.test@lab' }],
  ['[::1]:22', { destination: '::1', port: '22' }],
])('reads the host %s', (text, host) => {
  expect(hostsOf([text])).toMatchObject([host]);
});

test.each(['-v', '-oBatchMode=yes', 'ci@-v', '-l@lab', 'lab one', 'lab;', '$(lab)', 'lab:0', 'lab:70000', 'lab=many'])(
  'refuses the address %s',
  (text) => {
    expect(() => hostsOf([text])).toThrow('is not the address of a host');
  },
);

test.each([
  [[], 'No host is named'],
  [['lab=0'], 'from 1 to 1000'],
  [[{ host: 'lab', worker: 2 }], 'Did you mean "workers"?'],
  [[{ host: 'lab', command: ['env'] }], 'exactly one of host, command and launch'],
  [[{ command: 'docker run -i node' }], 'Make it an array'],
])('explains the hosts %j', (hosts, message) => {
  expect(() => hostsOf(hosts)).toThrow(message);
});
