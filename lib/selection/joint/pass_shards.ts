/**
 * A joint selection split over machines. The search is quick and has no random step, so it starts afresh each time,
 * and takes its passes from a folder. At the first pass that is not there, it leaves a request and stops. Each shard
 * then does its share of that pass.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../input_error.ts";
import { writeAtomically } from "../../io/atomic_write.ts";
import type { Data } from "../../io/columns.ts";
import { fileError } from "../../io/files.ts";
import { seal, unsealNamed } from "../../io/saved.ts";
import { range } from "../../numeric/dense.ts";
import { readOptions, shown } from "../../options.ts";
import { type Range, remainderOf, type ShardNumber, shareOf } from "../../parallel/shards.ts";
import { withProgress } from "../../view/progress.ts";
import { splitRows } from "../candidate_source.ts";
import { type CheckpointFormat, fromBase64, runResumably, storedProgress, toBase64 } from "../core/resumable.ts";
import type { Fingerprint } from "../core/run_identity.ts";
import type { PassSupplier } from "./passes.ts";
import type { JointOptions } from "./record.ts";
import {
  JOINT_OPTIONS,
  type JointInput,
  readJointInput,
  type SelectCovariatesOptions,
  selectJointly,
} from "./select_covariates.ts";
import { baseOnRows } from "../core/setup.ts";
import { Selection } from "../selection.ts";
import { mergeStrongest, type Strongest, strongestCandidates } from "../core/strongest.ts";

const REQUEST_FORMAT = ["bisurv pass request", 1] as const;

/** The script that runs the shards looks for this file. */
export const REQUEST_FILE = "request.json";

/** What makes two passes the same. */
interface PassHeading {
  fingerprint: Fingerprint;
  /** Names the model that the weights come from. */
  key: string;
  shards: number;
}

interface Request extends PassHeading {
  /** Counting from 1. */
  number: number;
  /** Of the candidates, by which a shard knows that it has opened the same ones. */
  checksum: string;
  /** Each in base 64. */
  weights: string[];
  keep: number;
}

/** A shard's result, and its checkpoint until `done` covers its share. */
interface Part {
  done: Range[];
  found: Strongest;
}

const PART: CheckpointFormat<PassHeading> = {
  envelope: ["bisurv pass shard", 1],
  identityOf: ({ fingerprint, key, shards }) => ({ fingerprint, shards, pass: key }),
};

class PassNeeded extends Error {}

const partPath = (folder: string, pass: number, shard: number) => join(folder, `pass-${pass}-shard-${shard}.json`);

function readRequest(path: string): Request {
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    throw fileError(error, "read", path);
  }
  return unsealNamed<Request>(path, text, ...REQUEST_FORMAT);
}

function inputOf(data: Data, options: SelectCovariatesOptions): Promise<JointInput> {
  return readJointInput(data, readOptions(options, JOINT_OPTIONS, "selectCovariates"));
}

/** The candidates of `selectCovariates(data, options)` on its rows, and the warnings about its input. */
export async function setUpJoint(data: Data, options: SelectCovariatesOptions): Promise<ReturnType<typeof baseOnRows>> {
  const input = await inputOf(data, options);
  return baseOnRows(input, splitRows(input.usable, input.options).used);
}

/** The selection that `selectCovariates` gives; or undefined, once it has left the request for a further pass. */
export async function searchFromPasses(
  data: Data,
  options: SelectCovariatesOptions,
  folder: string,
  shards: number,
): Promise<Selection<JointOptions> | undefined> {
  const input = await inputOf(data, options);
  const withPasses = passesFromFolder(folder, shards);
  try {
    const record = await withProgress(input.options.onProgress, (report) => selectJointly(input, report, withPasses));
    return new Selection({ record });
  } catch (error) {
    if (!(error instanceof PassNeeded)) throw error;
  }
}

/** Takes each pass from the shards' files. For the first that they lack, it leaves a request and stops the search. */
function passesFromFolder(folder: string, shards: number): PassSupplier {
  return async (run, search) => {
    const fingerprint = await run.fingerprint();
    const checksum = await run.candidates.checksum();
    let number = 0;
    return search(({ key, weights, keep }) => {
      number++;
      const heading = { fingerprint, key, shards };
      const parts = storedParts(folder, number, heading, run.candidates.count);
      if (parts) return Promise.resolve(mergeStrongest(parts, keep));
      const request: Request = { ...heading, number, checksum, weights: weights.map(toBase64), keep };
      writeAtomically(join(folder, REQUEST_FILE), JSON.stringify(seal(...REQUEST_FORMAT, request)));
      throw new PassNeeded();
    });
  };
}

/** Every shard's result for a pass, if all are done. */
function storedParts(folder: string, pass: number, heading: PassHeading, candidates: number): Strongest[] | undefined {
  const found = range(1, heading.shards + 1).map((index) => {
    const part = storedProgress<PassHeading, Part>(PART, partPath(folder, pass, index), heading);
    const share = shareOf({ index, count: heading.shards }, candidates);
    return part && remainderOf(share, part.done).length === 0 ? part.found : undefined;
  });
  return found.every((part) => part !== undefined) ? found : undefined;
}

/** Does one shard's share of the pass that the folder's request asks for, or what is left of it. */
export async function runPassShard(
  data: Data,
  options: SelectCovariatesOptions,
  folder: string,
  shard: ShardNumber,
): Promise<void> {
  const path = join(folder, REQUEST_FILE);
  const request = readRequest(path);
  const { fingerprint, key, shards, number, keep } = request;
  const { workers, signal, onProgress } = options;
  const { candidates } = await setUpJoint(data, options);
  if (request.checksum !== await candidates.checksum() || shards !== shard.count) {
    throw new InputError(`${shown(path)} comes from a run with other candidates, rows or shards. Use another folder.`);
  }
  const weights = request.weights.map((text) => new Float64Array(fromBase64(text)));
  const fresh: Part = { done: [], found: mergeStrongest([], keep) };
  const heading = () => ({ fingerprint, key, shards });
  const run = { format: PART, path: partPath(folder, number, shard.index), heading, fresh };
  await runResumably(
    run,
    (part, advanced) =>
      withProgress(onProgress, (report) =>
        strongestCandidates(candidates, weights, keep, {
          workers,
          signal,
          range: shareOf(shard, candidates.count),
          done: part.done,
          onAdvance: (done, total) => report({ stage: `Scanning the candidates, pass ${number}`, done, total }),
          onStretch(found, stretch) {
            part.found = mergeStrongest([part.found, found], keep);
            part.done.push(stretch);
            advanced();
          },
        })),
  );
}
