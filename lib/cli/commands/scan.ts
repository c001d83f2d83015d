import { Buffer } from "node:buffer";
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../../input_error.ts";
import { toCsv } from "../../io/write.ts";
import { GWAS_SSF_ENDING, gwasSsfPaths } from "../../selection/scan/gwas_ssf.ts";
import type { Scan } from "../../selection/scan/results.ts";
import { scanCovariates } from "../../selection/scan/scan_covariates.ts";
import { scanShard } from "../../selection/scan/scan_shards.ts";
import type { Invocation } from "../commands.ts";
import type { Values } from "../flag.ts";
import type { OUTPUT, READING, RUNNING, SHARDING } from "../flags.ts";
import { DOCUMENT_FORMATS, jsonLine } from "../formats.ts";
import { readData } from "../input.ts";
import { candidateFiles, type ScanningFlags, scanOptionsOf } from "../options.ts";
import { type Formats, openOutput, outputFile } from "../output.ts";
import { print, say, watched } from "../terminal.ts";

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

const SCAN_FORMATS: Formats<Scan> = {
  ...DOCUMENT_FORMATS,
  csv: (frame) => Buffer.concat(inPieces(frame, (rows, isFirst) => toCsv(rows).replace(isFirst ? /^/ : /.*\n/, ""))),
  json(frame) {
    const { n, model, copula, margins, warnings } = frame;
    const head = JSON.stringify({ n, model, copula, margins, warnings }).slice(0, -1);
    const tests = inPieces(
      frame,
      (rows, isFirst) => `${isFirst ? "" : ","}${JSON.stringify(rows.toRecords()).slice(1, -1)}`,
    );
    return Buffer.concat([Buffer.from(`${head},"tests":[`), ...tests, Buffer.from("]}\n")]);
  },
};

/** The most equations that a scan has, and so the most files of GWAS-SSF. */
const MOST_EQUATIONS = 3;

/** As `openOutput`, but a path that ends in .tsv or .tsv.gz gets GWAS-SSF, with one file for each equation. */
export function openScanOutput(
  values: Values<typeof OUTPUT>,
  inputs: readonly (string | undefined)[],
): (scan: Scan) => Promise<void> {
  const { out, json, csv } = values;
  if (out === undefined || !GWAS_SSF_ENDING.test(out) || json || csv) return openOutput(SCAN_FORMATS, values, inputs);
  for (const path of gwasSsfPaths(out, MOST_EQUATIONS)) outputFile(path, inputs);
  return async (scan) => {
    print(await SCAN_FORMATS.text!(scan));
    for (const path of await scan.save(out)) say(`Wrote ${path}`);
  };
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { workers, checkpoint, shard } = values, inputs = [file, checkpoint, ...candidateFiles(values)];
  const options = { ...scanOptionsOf(values), workers, checkpoint };
  if (shard) {
    const write = openOutput({ json: jsonLine }, values, inputs), data = await readData(file, values);
    await write(await watched(checkpoint, (watch) => scanShard(data, { ...options, ...watch }, shard)));
  } else {
    if (GWAS_SSF_ENDING.test(values.out ?? "") && !(values.plink ?? values.bgen)) {
      throw new InputError("A .tsv file is GWAS-SSF, which needs variants from --plink or --bgen. Use .csv.");
    }
    const write = openScanOutput(values, inputs);
    const data = await readData(file, values);
    await write(await watched(checkpoint, (watch) => scanCovariates(data, { ...options, ...watch })));
  }
}
