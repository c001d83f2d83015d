/** How a selection knows the data that it was made on. */
import { crc32 } from "node:zlib";
import { listed } from "../options.ts";
import { type Outcome, readOneOrTwoOutcomes } from "../outcome/outcomes.ts";
import type { Column, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { fingerprintOf } from "../fit/build.ts";

export type Checksum = [column: string, checksum: number];

/** What a selection of either method keeps in order to know its data. */
export interface DataIdentity {
  options: { outcomes: readonly Outcome[] };
  /** Of all rows' outcomes. */
  outcomeDigest: string;
  /** Of the columns of `adjust`, and of the candidates that are columns of the table. */
  checksums?: Checksum[];
  /** Of the files from which the candidates were streamed. */
  sourceChecksum?: string;
}

/** Saved selections hold this, so it must stay as it is. */
export function checksumOf(column: Column): number {
  if (column.kind === "factor") {
    return crc32(new Uint8Array(column.codes.slice().buffer), crc32(JSON.stringify(column.levels)));
  }
  // NaN has many bit patterns, and 0 has two.
  const values = column.values.slice();
  for (let row = 0; row < values.length; row++) values[row] = Number.isNaN(values[row]) ? Infinity : values[row] + 0;
  return crc32(new Uint8Array(values.buffer));
}

/**
 * Refuses other rows, or these in another order, which would mix the held-out ones with the rest; and covariates that
 * have changed. Columns may have been added or removed.
 */
export function checkOwnData({ options, outcomeDigest, checksums = [] }: DataIdentity, table: Table): void {
  if (fingerprintOf(readOneOrTwoOutcomes(table, options.outcomes).times) !== outcomeDigest) {
    throw new InputError(
      "The selection was made on other outcomes, or on these rows in another order. Use its own data, unchanged.",
    );
  }
  const changed = checksums.filter(([name, checksum]) =>
    table.has(name) && checksumOf(table.column(name)) !== checksum
  );
  if (changed.length === 0) return;
  throw new InputError(
    `The selection was made on other values of ${listed(changed.map(([name]) => name))}. Use its own data, ` +
      "unchanged, or select again.",
  );
}
