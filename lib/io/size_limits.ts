import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";

const STREAM_THEM = "Keep many covariates in a Parquet or PLINK file of their own, which brbvs reads in blocks.";

const EXCESSES = {
  fileBytes: `bytes. ${STREAM_THEM}`,
  decompressedBytes: `bytes once decompressed. ${STREAM_THEM}`,
  textBytes: "bytes of text. Save it as Parquet.",
  textCells: "cells. Save it as Parquet.",
  workbookBytes: "bytes in a workbook once decompressed. Save the sheet as CSV.",
  rObjects: "R objects. Save the data frame alone, with saveRDS.",
  rNesting: "levels of nested R objects. Save the data frame alone, with saveRDS.",
  rows: "rows. Save fewer.",
  variants: "variants. Split it by chromosome, or thin it with plink.",
  columns: `columns. ${STREAM_THEM}`,
};

/** Refuses a file that holds more of something than its limit allows. */
export function checkLimit(limit: keyof typeof EXCESSES, count: number): void {
  if (count <= LIMITS[limit]) return;
  throw new InputError(`It is over the limit of ${LIMITS[limit].toLocaleString("en")} ${EXCESSES[limit]}`);
}
