// One key of etcd, through its JSON gateway, and a model of that key.

import type { Model } from 'combwalk';

type Node = { address: { client: string } };
type Reply = { kvs?: { value: string; version: string }[]; succeeded?: true };
/** The version counts the key's writes. Without it, a write that timed out could explain away most stale reads. */
type Entry = { value: number; version: number };

const key = btoa('register');
const write = (value: number) => ({ key, value: btoa(String(value)) });

async function call(node: Node, method: string, body: object): Promise<Reply> {
  const request = { method: 'POST', body: JSON.stringify(body), signal: AbortSignal.timeout(500) };
  const reply = await fetch(`http://${node.address.client}/v3/kv/${method}`, request);
  if (!reply.ok) throw new Error(await reply.text());
  return (await reply.json()) as Reply;
}

export const put = async (node: Node, value: number) => void (await call(node, 'put', write(value)));

export async function cas(node: Node, ...[from, to]: readonly number[]): Promise<boolean> {
  const transaction = { compare: [{ ...write(from), target: 'VALUE' }], success: [{ requestPut: write(to) }] };
  return (await call(node, 'txn', transaction)).succeeded === true;
}

export async function get(node: Node, read: string): Promise<Entry> {
  const [entry] = (await call(node, 'range', { key, serializable: read === 'serializable' })).kvs ?? [];
  return entry ? { value: Number(atob(entry.value)), version: Number(entry.version) } : register.initial;
}

export const register: Model<Entry> = {
  initial: { value: 0, version: 0 },
  apply(state, { action, option }) {
    const next = (value: number): Entry => ({ value, version: state.version + 1 });
    if (action !== 'cas') return action === 'put' ? { state: next(option) } : { state, result: state };
    return state.value === option[0] ? { state: next(option[1]), result: true } : { state, result: false };
  },
};
