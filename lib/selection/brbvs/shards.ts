/** A selection split over machines: each shard screens its own run of cells, and merging joins their top lists. */
import { type TextWarnings, withSavedWarnings } from "../../diagnostics/diagnostic.ts";
import { byReader, message, option } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import type { Data } from "../../io/columns.ts";
import type { Saved } from "../../io/saved.ts";
import { type ShardNumber, shareOf } from "../../parallel/shards.ts";
import { withProgress } from "../../view/progress.ts";
import { gatherShards, type NamedShard, sealShard } from "../core/shard_files.ts";
import { Selection } from "../selection.ts";
import { withScreen } from "./brbvs.ts";
import type { SelectionOptions } from "./options.ts";
import { marginalRanking, MARGINS, roundOf } from "./procedure.ts";
import { type Header, mentionedIn, recordOf } from "./record.ts";
import { addTally, cellCount, migratedTally, type Tally } from "./screening.ts";
import { fingerprint, prepare } from "./setup.ts";

const SHARD_FORMAT = ["bisurv shard", 3, {
  1: (shard: ShardResults) => ({ ...shard, tally: migratedTally(shard.tally) }),
  2: (shard: { header: TextWarnings }) => ({ ...shard, header: withSavedWarnings(shard.header) }),
}] as const;

interface ShardResults {
  header: Header;
  tally: Tally;
  names: [id: number, name: string][];
}

export function checkShardable({ method, dependence }: Pick<SelectionOptions, "method" | "dependence">): void {
  if (method !== "conditional" && !dependence) return;
  throw new InputError(
    message`Conditional and dependence selection cannot be sharded, because each round needs the whole of the
      one before. Run them on one machine, with
      ${byReader({ script: "a checkpoint", command: option("checkpoint") })}.`,
  );
}

/** One shard's part of `brbvs(data, options)`, ready for `JSON.stringify`. */
export async function screenShard(
  data: Data,
  options: SelectionOptions,
  { index, count }: ShardNumber,
): Promise<Saved> {
  checkShardable(options);
  const setup = await prepare(data, options);
  const { model, candidates, settings, header } = setup;
  const own = await fingerprint(setup);
  const ranking = marginalRanking(settings, candidates.count);
  const cells = shareOf({ index, count }, cellCount(candidates, settings));
  const tally = await withProgress(
    options.onProgress,
    (report) => withScreen(setup, cells, report, (screen) => screen(model, ranking, 0), own),
  );
  const names = mentionedIn([tally], candidates.count).map((id): [number, string] => [id, candidates.name(id)]);
  return sealShard<ShardResults>(SHARD_FORMAT, { index, count, fingerprint: own }, { header, tally, names });
}

/** Joins all the shards of one selection. */
export function mergeShards(given: readonly NamedShard[]): Selection {
  const shards = gatherShards<ShardResults>(SHARD_FORMAT, given);
  const [{ header, tally }, ...rest] = shards;
  const names = new Map(shards.flatMap(({ names }) => names));
  for (const shard of rest) addTally(tally, shard.tally, header.options.kmax);
  const findings = { rounds: [roundOf(tally, MARGINS, header.options.tau)], warnings: [] };
  return new Selection({ record: recordOf(header, findings, (id) => names.get(id)!) });
}
