// What a step can do to servers. Each control announces its fault, so that `.load` can record it in its history.

import { channel } from 'node:diagnostics_channel';
import { constants } from 'node:os';
import { inspect } from 'node:util';
import { FAULT_CHANNEL, type FaultMessage } from '../../base/definition/fault-channel.js';
import { inRealTime } from '../../base/definition/registry.js';
import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { BOOLEAN, checkSettings, wholeNumber } from '../../base/settings.js';
import type { RunningGroup } from './running-group.js';
import { expectExitOf } from './server-handle.js';
import type { GroupControls, NodePlace, ServerNode, Side } from './server-types.js';
import { OUTLIVED } from './warden/messages.js';

const MAX_DELAY_MS = 3_600_000;

type Controlled = GroupControls & { nodes: ServerNode[] };

/** The keys of each group's faults that have begun and not ended. They outlast the controls of one serial action. */
const lastingFaults = new WeakMap<RunningGroup, Set<string>>();

/** The controls of a group and its nodes. They are plain functions, which still work when they are destructured. */
export function controlsOf(group: RunningGroup, signal: AbortSignal): Controlled {
  const { servers, places } = group;
  const lasting = lastingFaults.get(group) ?? new Set<string>();
  lastingFaults.set(group, lasting);
  // Two groups of one walk may have nodes of the same name, but never the same folder.
  const keyOf = (fault: string): string => `${fault} ${places[0].folder}`;

  const announce = (label: string, begins?: string, ends: string[] = []): void => {
    const message: FaultMessage = { label };
    const ended = ends.filter((key) => lasting.delete(key));
    if (ended.length > 0) message.ends = ended;
    if (begins !== undefined && !lasting.has(begins)) message.begins = begins;
    if (begins !== undefined) lasting.add(begins);
    channel(FAULT_CHANNEL).publish(message);
  };

  const keysOf = (name: string): string[] => [keyOf(`down ${name}`), keyOf(`paused ${name}`)];

  const refusePeerListens = (label: string, isAffected: (a: number, b: number) => boolean): void => {
    for (const [at, { name, peerListens }] of servers.entries()) {
      const given = peerListens.find(({ peer }) => isAffected(at, peer));
      if (!given) continue;
      throw new UsageError(
        `${name} was given the \`listen.${given.port}\` of ${places[given.peer].name}, so ${label} would miss what it sends there.`,
        'In `args` and `env`, give a node only its own `listen`, and the `address` of each peer.',
      );
    }
  };

  const cut = async (label: string, sides: number[][]): Promise<void> => {
    const all = [...places.keys()];
    const withRest = [...sides, all.filter((at) => !sides.flat().includes(at))];
    const areApart = (a: number, b: number): boolean => !withRest.some((side) => side.includes(a) && side.includes(b));
    const pairs = all.flatMap((a) => all.filter((b) => a < b && areApart(a, b)).map((b): [number, number] => [a, b]));
    if (pairs.length === 0)
      throw new UsageError(
        `${label} would cut nothing, since no two nodes are on different sides.`,
        places.length === 1
          ? 'Put the servers that are to lose each other into one serverGroup().'
          : 'Leave at least one node out of the side.',
      );
    refusePeerListens(label, areApart);
    announce(label, keyOf(label));
    await group.ask('cut', { pairs });
  };

  const nodes = places.map((place, at): ServerNode => {
    const { name } = place;
    const [down, paused] = keysOf(name);
    const send = async (label: string, sent: string): Promise<void> => {
      if (!Object.hasOwn(constants.signals, sent))
        throw new UsageError(
          `${inspect(sent)} is not a signal of this system.`,
          suggest(String(sent), Object.keys(constants.signals)),
        );
      if (sent === 'SIGSTOP') announce(label, paused);
      else if (!OUTLIVED.includes(sent)) announce(label, down, [paused]);
      else if (sent !== 'SIGCONT') announce(label);
      await inRealTime(servers[at].kill(sent as NodeJS.Signals));
      if (sent === 'SIGCONT') announce(label, undefined, [paused]);
    };
    return {
      ...place,
      expectExit: expectExitOf(place),
      kill: (sent = 'SIGKILL') => send(sent === 'SIGKILL' ? `kill(${name})` : `kill(${name}, ${sent})`, sent),
      stop: () => send(`stop(${name})`, 'SIGTERM'),
      pause: () => send(`pause(${name})`, 'SIGSTOP'),
      resume: () => send(`resume(${name})`, 'SIGCONT'),
      isolate: () => cut(`isolate(${name})`, [[at]]),
      async start(settings = {}) {
        checkSettings(settings, { wait: BOOLEAN }, { owner: 'start()' });
        const { wait = true } = settings;
        await inRealTime(servers[at].start(signal, wait, () => announce(`start(${name})`, undefined, [down, paused])));
        if (wait) announce(`ready(${name})`);
      },
    };
  });

  return {
    nodes,
    async partition(...sides) {
      const positions = sides.map((side) => positionsOf(side, places));
      const spelt = positions.map((side) => side.map((at) => places[at].name).join(' '));
      await cut(`partition(${spelt.join(' | ')})`, positions);
    },
    async delay(ms, settings = {}) {
      const rules = { ms: wholeNumber(0, MAX_DELAY_MS), clients: BOOLEAN };
      checkSettings({ ...settings, ms: ms ?? null }, rules, { owner: 'delay()' });
      const { clients = false } = settings;
      if (ms > 0 && !clients && places.length === 1)
        throw new UsageError(
          'delay() slows the traffic between nodes, and this group has only one.',
          'To slow its clients, write delay(ms, { clients: true }).',
        );
      if (ms > 0) refusePeerListens('delay()', () => true);
      const earlier = [...lasting].filter((key) => key.startsWith('delay('));
      announce(`delay(${ms})`, ms > 0 ? keyOf(`delay(${ms})`) : undefined, earlier);
      await group.ask('delay', { ms, clients });
    },
    async heal() {
      const names = places.map(({ name }) => name);
      const ofNodes = names.flatMap(keysOf);
      const ofNetwork = [...lasting].filter((key) => !ofNodes.includes(key));
      await group.ask('mend', {}).finally(() => announce('heal()', undefined, ofNetwork));
      const started = group.startAll(signal, (at) => {
        const [down, paused] = keysOf(names[at]);
        if (lasting.has(down)) announce(`start(${names[at]})`, undefined, [down, paused]);
        else if (lasting.has(paused)) announce(`resume(${names[at]})`, undefined, [paused]);
      });
      await inRealTime(started);
      announce(`ready(${names.join(' ')})`);
    },
  };
}

function positionsOf(side: Side, places: NodePlace[]): number[] {
  return [side].flat().map((node) => {
    const at = places.findIndex(({ name, folder }) =>
      typeof node === 'string' ? name === node : folder === node?.folder,
    );
    if (at >= 0) return at;
    throw new UsageError(
      `partition() was given ${inspect(node, { depth: 0 })}, which is not a node of this group.`,
      `Give it nodes, or their names: ${places.map(({ name }) => name).join(', ')}.`,
    );
  });
}
