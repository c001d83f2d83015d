import { Buffer } from "node:buffer";
import type { DataFrame } from "nodejs-polars";
import { toCsv } from "../../io/write.ts";
import type { Scan } from "../../selection/scan/results.ts";
import { scanCovariates } from "../../selection/scan/scan_covariates.ts";
import { scanShard } from "../../selection/scan/scan_shards.ts";
import type { Invocation } from "../commands.ts";
import type { OUTPUT, READING, RUNNING, SHARDING } from "../flags.ts";
import { DOCUMENT_FORMATS, jsonLine } from "../formats.ts";
import { readData } from "../input.ts";
import { candidateFiles, type ScanningFlags, scanOptionsOf } from "../options.ts";
import { type Formats, openOutput } from "../output.ts";
import { watched } from "../terminal.ts";

type Own = ScanningFlags & typeof RUNNING & typeof SHARDING & typeof READING & typeof OUTPUT;

/** The rows of a genome do not fit in one text, so they are written this many at a time. */
const ROWS_PER_TEXT = 2 ** 14;

function inPieces(frame: DataFrame, textOf: (rows: DataFrame, isFirst: boolean) => string): Uint8Array[] {
  const pieces = [];
  for (let first = 0; first < frame.height; first += ROWS_PER_TEXT) {
    pieces.push(Buffer.from(textOf(frame.slice(first, ROWS_PER_TEXT), first === 0)));
  }
  return pieces;
}

export const SCAN_FORMATS: Formats<Scan> = {
  ...DOCUMENT_FORMATS,
  csv: (frame) => Buffer.concat(inPieces(frame, (rows, isFirst) => toCsv(rows).replace(isFirst ? /^/ : /.*\n/, ""))),
  json(frame) {
    const { n, copula, margins, warnings } = frame;
    const head = JSON.stringify({ n, copula, margins, warnings }).slice(0, -1);
    const tests = inPieces(
      frame,
      (rows, isFirst) => `${isFirst ? "" : ","}${JSON.stringify(rows.toRecords()).slice(1, -1)}`,
    );
    return Buffer.concat([Buffer.from(`${head},"tests":[`), ...tests, Buffer.from("]}\n")]);
  },
};

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { workers, checkpoint, shard } = values, inputs = [file, checkpoint, ...candidateFiles(values)];
  const options = { ...scanOptionsOf(values), workers, checkpoint };
  if (shard) {
    const write = openOutput({ json: jsonLine }, values, inputs), data = await readData(file, values);
    await write(await watched(checkpoint, (watch) => scanShard(data, { ...options, ...watch }, shard)));
  } else {
    const write = openOutput(SCAN_FORMATS, values, inputs), data = await readData(file, values);
    await write(await watched(checkpoint, (watch) => scanCovariates(data, { ...options, ...watch })));
  }
}
