// An open circuit breaker lets a request through again after its `resetTimeout`.
import { ok, sleep } from '../parts.js';

const RESET_MS = 5000;

const request = ({ breaker }) => breaker.fire().catch(() => 'refused');

export default {
  package: 'opossum@4.2.0',
  fixed: 'opossum@4.2.1',
  source: 'https://github.com/nodeshift/opossum/issues/385',
  setup(lib, gate) {
    const service = { isUp: false };
    const call = async () => {
      if (!service.isUp) throw new Error('The service is down.');
      return 'served';
    };
    return { service, breaker: new lib.default(gate(call), { timeout: 3000, resetTimeout: RESET_MS }) };
  },
  actors: { a: request, b: request, c: request },
  async check(state) {
    state.service.isUp = true;
    await sleep(RESET_MS + 1);
    ok((await request(state)) === 'served', 'the breaker stays open after the service has recovered');
  },
};
