/** The finished shards of a run, as they are stored and as they are gathered for merging. */
import { InputError } from "../../input_error.ts";
import { type Saved, seal, unsealNamed } from "../../io/saved.ts";
import { range } from "../../numeric/dense.ts";
import { listed } from "../../options.ts";
import type { ShardNumber } from "../../parallel/shards.ts";
import type { Envelope } from "./resumable.ts";
import { differenceOf, type Fingerprint, type RunIdentity } from "./run_identity.ts";

/** What every stored shard holds beside its results. */
export interface ShardHeading extends ShardNumber {
  fingerprint: Fingerprint;
}

/** A stored shard or its JSON text, with the name by which a refusal calls it. */
export interface NamedShard {
  name: string;
  json: unknown;
}

export function sealShard<Results>([name, version]: Envelope, heading: ShardHeading, results: Results): Saved {
  return seal(name, version, { ...heading, ...results });
}

const identityOf = ({ fingerprint, count }: ShardHeading): RunIdentity => ({ fingerprint, shards: count });

/** The shards' results in order, unless they are not exactly those of one run. */
export function gatherShards<Results>(envelope: Envelope, given: readonly NamedShard[]): Results[] {
  if (given.length === 0) throw new InputError("There are no shards to merge.");
  const shards = given
    .map(({ name, json }) => ({ name, ...unsealNamed<ShardHeading & Results>(name, json, ...envelope) }))
    .sort((a, b) => a.index - b.index);
  const [first, ...rest] = shards;
  rest.forEach((shard, before) => {
    const other = differenceOf(identityOf(first), identityOf(shard));
    if (other) throw new InputError(`${first.name} and ${shard.name} come from runs with different ${other}.`);
    if (shard.index !== shards[before].index) return;
    throw new InputError(
      `Shard ${shard.index} is repeated, as ${shards[before].name} and ${shard.name}. Give it once.`,
    );
  });
  const present = new Set(shards.map(({ index }) => index));
  const missing = range(1, first.count + 1).filter((index) => !present.has(index));
  if (missing.length === 0) return shards;
  throw new InputError(
    `Of ${first.count} shards, these are missing: ${listed(missing, 20)}. Run them, then merge again.`,
  );
}
