import * as z from 'zod/mini';
import { FORMAT } from '../base/versions.js';
import { Plan } from '../plan/plan.js';
import { planOfRound, type Round } from '../plan/rounds.js';
import { WalkIndex } from '../plan/walk-index.js';
import { MergedCoverage } from '../results/code-coverage.js';
import { type StopReason, Summary } from '../results/summary.js';
import { Baseline, EarlierWalks } from './history/history-records.js';
import { damagedRecord, packRecord, packText, parseRecord, unpackText } from './record-codec.js';
import { Claim, Commit, Driver, RunRecord, type SerialOutcome, StopRequest, Turn } from './records.js';
import type { Store } from './store.js';

const TURNS_CACHED = 16;
const STATES_CACHED = 2;
/** Closing a turn reads its commits, and the summary needs them again, so this many bytes of them are cached. */
const COMMIT_BYTES_CACHED = 4 * 2 ** 20;

/** The states of the walks that wait after one commit, in order. */
const States = z.object({ format: z.int(), count: z.int() });

/** What a new run is given of earlier runs. */
export interface FromHistory {
  baseline?: Baseline;
  earlier?: EarlierWalks;
}

/** One run's records. It caches the records that never change, so keep one RunStore for as long as you work on the run. */
export class RunStore {
  readonly folder: string;
  /** Set if this is the run as one of its rounds sees it: the turn that started the round, and the numbers of its series' walks. */
  readonly round?: { turn: number; numbers: number[][] };
  private readonly whole: RunStore = this;
  private readonly rounds = new Map<number, RunStore>();
  private knownRecord?: Promise<RunRecord>;
  private knownIndex?: Promise<WalkIndex>;
  private readonly commits = { bytes: new Map<string, Uint8Array>(), size: 0 };
  private values?: { turn: number; values: SerialOutcome['values'] };
  private readonly turns = new Map<number, Turn>();
  private readonly stateLists = new Map<string, string[]>();

  constructor(
    readonly store: Store,
    readonly id: string,
  ) {
    this.folder = `runs/${id}/`;
  }

  /** Writes a new run. The record goes last, since it is what makes the run exist. */
  async begin(record: RunRecord, plan: Plan, turn: Turn, { baseline, earlier }: FromHistory = {}): Promise<void> {
    const writes = Object.entries({ plan, baseline, earlier }).map(
      ([name, each]) => each && this.store.put(`${this.folder}${name}.json`, packRecord(each)),
    );
    await Promise.all([...writes, this.createTurn(turn)]);
    await this.store.put(`${this.folder}run.json`, packRecord(record));
    this.knownRecord = Promise.resolve(record);
    this.knownIndex = Promise.resolve(new WalkIndex(plan));
  }

  exists(): Promise<boolean> {
    return this.store.has(`${this.folder}run.json`);
  }

  record(): Promise<RunRecord> {
    this.knownRecord ??= this.need(RunRecord, 'run.json').catch((error) => {
      this.knownRecord = undefined;
      throw error;
    });
    return this.knownRecord;
  }

  index(): Promise<WalkIndex> {
    // If both the run's record and its plan are unreadable, report the record's error.
    const planOf = (plan: Promise<Plan>) =>
      Promise.allSettled([plan, this.record()]).then(() => this.record().then(() => plan));
    this.knownIndex ??= planOf(this.need(Plan, 'plan.json'))
      .then((plan) => new WalkIndex(plan))
      .catch((error) => {
        this.knownIndex = undefined;
        throw error;
      });
    return this.knownIndex;
  }

  /** The run as a turn sees it. In a round, `index` has the round's walks, and whoever reads results gets the round's. */
  async at({ round: turn }: Pick<Turn, 'round'>): Promise<RunStore> {
    const { whole, rounds } = this;
    if (turn === undefined) return whole;
    if (!rounds.has(turn)) {
      const [{ plan: own }, { roundWalks }] = await Promise.all([whole.index(), whole.turn(turn)]);
      const { plan, numbers } = planOfRound(own, roundWalks as Round);
      const seen = { round: { turn, numbers }, knownIndex: Promise.resolve(new WalkIndex(plan)) };
      if (!rounds.has(turn)) rounds.set(turn, Object.assign(Object.create(whole), seen));
    }
    return rounds.get(turn) as RunStore;
  }

  async baseline(): Promise<Baseline | undefined> {
    return (await this.record()).hasBaseline ? this.need(Baseline, 'baseline.json') : undefined;
  }

  /** Only a run with a time budget has this record. */
  earlierWalks(): Promise<EarlierWalks> {
    return this.need(EarlierWalks, 'earlier.json');
  }

  /** The summary of the latest leg that has one. */
  async summary(): Promise<Summary | undefined> {
    const [leg, first] = await Promise.all([this.highest('summary'), this.store.get(`${this.folder}summary.json`)]);
    // A summary that was written between the two requests shows in the listing but was not fetched, so read it now.
    if (leg || (leg === 0 && !first)) return this.read(Summary, numbered('summary', leg));
    return this.parse(Summary, 'summary.json', first);
  }

  /** The summary of a run that is over. */
  async finalSummary(): Promise<Summary> {
    return (await this.summary()) ?? this.absent('summary.json');
  }

  /** The summary of a resumed run also gets a numbered key, which a late call from an earlier leg cannot overwrite. */
  async putSummary(summary: Summary, leg: number): Promise<void> {
    for (const name of new Set([numbered('summary', leg), 'summary.json']))
      await this.store.put(this.folder + name, packText(JSON.stringify(summary)));
  }

  /** What came of merging the run's code coverage, unless the run has gone on since. */
  async mergedCoverage(last: Turn): Promise<MergedCoverage | undefined> {
    const merged = await this.read(MergedCoverage, 'coverage.json');
    return merged?.turn === last.number ? merged : undefined;
  }

  putMergedCoverage(merged: MergedCoverage): Promise<void> {
    return this.store.put(`${this.folder}coverage.json`, packRecord(merged));
  }

  async findTurn(number: number): Promise<Turn | undefined> {
    const turn = this.turns.get(number) ?? (await this.read(Turn, inTurn(number, 'turn.json')));
    return turn && remember(this.turns, number, turn, TURNS_CACHED);
  }

  /** Whether this is a turn that came from the store, rather than one that has only been decided. */
  hasRead(turn: Turn): boolean {
    return this.turns.get(turn.number) === turn;
  }

  async turn(number: number): Promise<Turn> {
    return (await this.findTurn(number)) ?? this.absent(inTurn(number, 'turn.json'));
  }

  async lastTurn(): Promise<Turn> {
    const numbers = (await this.store.list(`${this.folder}turns/`)).map(Number).filter(Number.isInteger);
    // A writer that was killed may have left a folder with no turn in it.
    const last = numbers.reduce((most, number) => Math.max(most, number), 0);
    return (await this.findTurn(last)) ?? this.turn(Math.max(last - 1, 0));
  }

  /** Returns the stored turn: this one, or the one that another caller wrote first. */
  async createTurn(turn: Turn): Promise<Turn> {
    const isFirst = await this.store.create(this.folder + inTurn(turn.number, 'turn.json'), packRecord(turn));
    return isFirst ? remember(this.turns, turn.number, turn, TURNS_CACHED) : this.turn(turn.number);
  }

  /** Writes the list that the Map state reads, and returns its key. */
  async putBatches(turn: number, batches: { first: number; end: number }[]): Promise<string> {
    const key = this.folder + inTurn(turn, 'batches.json');
    await this.store.put(key, Buffer.from(JSON.stringify(batches)));
    return key;
  }

  close(turn: number): Promise<void> {
    return this.store.put(this.folder + inTurn(turn, 'closed'), packRecord({ format: FORMAT }));
  }

  isClosed(turn: number): Promise<boolean> {
    return this.store.has(this.folder + inTurn(turn, 'closed'));
  }

  /** The first walks of a turn's claims, in order, and which of them have a commit. */
  async attempts(turn: number): Promise<{ first: number; committed: boolean }[]> {
    const names = new Set(await this.store.list(this.folder + inTurn(turn, '')));
    const firsts = [...names].filter((name) => name.endsWith('.claim')).map((name) => Number.parseInt(name, 10));
    return firsts.sort((a, b) => a - b).map((first) => ({ first, committed: names.has(`${first}.commit`) }));
  }

  claim(turn: number, first: number): Promise<Claim> {
    return this.need(Claim, inTurn(turn, `${first}.claim`));
  }

  /** Says whether the claim is now ours. */
  async createClaim(turn: number, first: number, claim: Claim): Promise<boolean> {
    const isFirst = await this.store.create(this.folder + inTurn(turn, `${first}.claim`), packRecord(claim));
    return isFirst || (await this.claim(turn, first)).token === claim.token;
  }

  renewClaim(turn: number, first: number, claim: Claim): Promise<void> {
    return this.store.put(this.folder + inTurn(turn, `${first}.claim`), packRecord(claim));
  }

  async findCommit(turn: number, first: number): Promise<Commit | undefined> {
    const { commits } = this;
    const name = inTurn(turn, `${first}.commit`);
    const bytes = commits.bytes.get(name) ?? (await this.store.get(this.folder + name));
    if (bytes && !commits.bytes.has(name) && commits.size + bytes.length <= COMMIT_BYTES_CACHED) {
      commits.bytes.set(name, bytes);
      commits.size += bytes.length;
    }
    return this.parse(Commit, name, bytes);
  }

  async commit(turn: number, first: number): Promise<Commit> {
    return (await this.findCommit(turn, first)) ?? this.absent(inTurn(turn, `${first}.commit`));
  }

  /** Returns the stored commit: this one, or the one that another caller wrote first. */
  async createCommit(turn: number, commit: Commit): Promise<Commit> {
    const isFirst = await this.store.create(this.folder + inTurn(turn, `${commit.first}.commit`), packRecord(commit));
    return isFirst ? commit : this.commit(turn, commit.first);
  }

  /** The values of the run's fixtures, from the turn that set them up. */
  async fixtureValues(turn: number): Promise<SerialOutcome['values']> {
    if (this.values?.turn !== turn) this.values = { turn, values: (await this.commit(turn, 0)).serial?.values ?? [] };
    return this.values.values;
  }

  /** The holder of a claim writes the states before its commit: a header line, then one line for each walk. */
  putStates(turn: number, first: number, states: string[]): Promise<void> {
    const header = JSON.stringify({ format: FORMAT, count: states.length });
    return this.store.put(this.folder + inTurn(turn, `${first}.states`), packText(`${header}\n${states.join('\n')}`));
  }

  async states(turn: number, first: number): Promise<string[]> {
    const name = inTurn(turn, `${first}.states`);
    const states = this.stateLists.get(name) ?? (await this.readStates(name));
    return remember(this.stateLists, name, states, STATES_CACHED);
  }

  /** Only the first request of a leg is stored. */
  async requestStop(leg: number, reason: StopReason, why?: string): Promise<void> {
    const request: StopRequest = { format: FORMAT, reason, why };
    await this.store.create(`${this.folder}stop-${leg}.json`, packRecord(request));
  }

  stopRequest(leg: number): Promise<StopRequest | undefined> {
    return this.read(StopRequest, `stop-${leg}.json`);
  }

  /** The last process to have taken the run over, and its number among the run's drivers. */
  async driver(): Promise<(Driver & { number: number }) | undefined> {
    const number = await this.highest('driver');
    return number === undefined ? undefined : { ...(await this.need(Driver, numbered('driver', number))), number };
  }

  /** Says whether the run is now this process's to carry out. If two processes ask for the same number, one is refused. */
  createDriver(number: number, driver: Driver): Promise<boolean> {
    return this.store.create(this.folder + numbered('driver', number), packRecord(driver));
  }

  retireDriver(number: number, driver: Driver): Promise<void> {
    const retired: Driver = { ...driver, hasLeft: true };
    return this.store.put(this.folder + numbered('driver', number), packRecord(retired));
  }

  async read<Schema extends z.ZodMiniType>(schema: Schema, name: string): Promise<z.infer<Schema> | undefined> {
    return this.parse(schema, name, await this.store.get(this.folder + name));
  }

  private parse<Schema extends z.ZodMiniType>(
    schema: Schema,
    name: string,
    bytes?: Uint8Array,
  ): z.infer<Schema> | undefined {
    return bytes && parseRecord(schema, () => unpackText(bytes), this.where(name));
  }

  private async highest(stem: string): Promise<number | undefined> {
    const pattern = new RegExp(`^${stem}(?:-(\\d+))?\\.json$`);
    const matches = (await this.store.list(this.folder)).map((name) => pattern.exec(name));
    const numbers = matches.flatMap((match) => (match ? Number(match[1] ?? 0) : []));
    return numbers.length > 0 ? Math.max(...numbers) : undefined;
  }

  private async readStates(name: string): Promise<string[]> {
    const bytes = (await this.store.get(this.folder + name)) ?? this.absent(name);
    const where = this.where(name);
    let lines: string[] = [];
    const readHeader = (): string => {
      lines = unpackText(bytes).split('\n');
      return lines.shift() as string;
    };
    const { count } = parseRecord(States, readHeader, where);
    if (lines.length !== count) throw damagedRecord(where, `it has ${lines.length} of its ${count} states`);
    return lines;
  }

  private async need<Schema extends z.ZodMiniType>(schema: Schema, name: string): Promise<z.infer<Schema>> {
    return (await this.read(schema, name)) ?? this.absent(name);
  }

  private absent(name: string): never {
    throw damagedRecord(this.where(name), 'it is not there');
  }

  private where(name: string): string {
    return `${this.store.location}/${this.folder}${name}`;
  }
}

function numbered(stem: string, number: number): string {
  return number === 0 ? `${stem}.json` : `${stem}-${number}.json`;
}

/** The name, within a run, of one of a turn's records. */
export function inTurn(turn: number, name: string): string {
  return `turns/${String(turn).padStart(6, '0')}/${name}`;
}

/** Keeps the values that were used last. */
function remember<Key, Value>(cache: Map<Key, Value>, key: Key, value: Value, most: number): Value {
  cache.delete(key);
  cache.set(key, value);
  if (cache.size > most) cache.delete(cache.keys().next().value as Key);
  return value;
}
