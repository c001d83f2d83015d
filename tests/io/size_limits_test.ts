import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { utils, write } from "@e965/xlsx";
import { zipSync } from "fflate";
import pl from "nodejs-polars";
import { LIMITS } from "../../lib/limits.ts";
import { readTable } from "../../lib/io/read_table.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { columnsIn, saved } from "./saved_files.ts";

/** Lowers a limit for one action, since passing the real one takes a gigabyte. */
async function withLimit(name, value, action) {
  const real = LIMITS[name];
  LIMITS[name] = value;
  try {
    await action();
  } finally {
    LIMITS[name] = real;
  }
}

Deno.test("a file over the limit is refused unread", async () => {
  const path = saved("");
  truncateSync(path, LIMITS.fileBytes + 1);
  await assertRefuses(() => readTable(path), /over the limit of 1,073,741,824 bytes/);
});

Deno.test("decompression stops at the limit", () =>
  withLimit("decompressedBytes", 1000, async () => {
    const gigabytes = Buffer.concat(Array(20_000).fill(gzipSync(new Uint8Array(2 ** 20))));
    await assertRefuses(() => columnsIn(gigabytes), /limit of 1,000 bytes once decompressed/);
    for (const name of ["kinds_bzip2.rds", "kinds_xz.rds"]) {
      await assertRefuses(() => readTable(fixturePath(`r/${name}`)), /limit of 1,000 bytes once decompressed/);
    }
  }));

Deno.test("a workbook and a Parquet file are refused by the size that they state", async () => {
  const archive = zipSync({ "[Content_Types].xml": new Uint8Array(2000) });
  await withLimit("workbookBytes", 1000, () => assertRefuses(() => columnsIn(archive), /1,000 bytes in a workbook/));
  const parquet = pl.DataFrame({ x: new Float64Array(LIMITS.rows + 1) }).writeParquet();
  await assertRefuses(() => columnsIn(parquet), /limit of 5,000,000 rows/);
  await assertRefuses(() => columnsIn(parquet.subarray(0, -5)), /Parquet content is damaged/);
});

Deno.test("text with too many rows, columns or cells is refused", async () => {
  await assertRefuses(() => columnsIn("x\n" + "1\n".repeat(LIMITS.rows + 1)), /limit of 5,000,000 rows/);
  await withLimit("columns", 2, () => assertRefuses(() => columnsIn("a,b,c\n1,2,3\n"), /limit of 2 columns/));
  await withLimit("textCells", 5, () => assertRefuses(() => columnsIn("a,b,c\n1,2,3\n"), /limit of 5 cells/));
});

Deno.test("a decompression bomb is refused by how fast it grows, long before the limit on size", async () => {
  const gigabytes = Buffer.concat(Array(20_000).fill(gzipSync(new Uint8Array(2 ** 20))));
  const archive = Buffer.from(zipSync({ "[Content_Types].xml": [new Uint8Array(2 ** 26), { level: 1 }] }));
  // The archive then states that its part has 100 bytes.
  const lying = Buffer.from(archive);
  lying.writeUInt32LE(100, 22);
  lying.writeUInt32LE(100, lying.lastIndexOf("PK\x01\x02", undefined, "latin1") + 24);
  const packed = ["bz2", "xz"].map((ending) => readFileSync(fixturePath(`faults/zeros.${ending}`)));
  for (const bomb of [gigabytes, archive, lying, ...packed]) {
    await assertRefuses(() => columnsIn(bomb), /grows more than 400/);
  }
});

Deno.test("a text that the rows of a Parquet file or a workbook share counts in each of them", async () => {
  const note = Array(1000).fill("a long remark ".repeat(100));
  const frames = [pl.String, pl.Categorical].map((type) => pl.Series("note", note).cast(type).toFrame());
  const book = utils.book_new(utils.aoa_to_sheet([["id", "note"], ...note.map((text, id) => [id, text])]));
  const files = [...frames.map((frame) => frame.writeParquet()), write(book, { type: "buffer", bookSST: true })];
  for (const file of files) {
    assert.deepEqual((await columnsIn(file)).note, note.map((text) => file === files[2] ? text.trim() : text));
    const limit = file === files[2] ? "workbookBytes" : "decompressedBytes";
    await withLimit(limit, 1e6, () => assertRefuses(() => columnsIn(file), /limit of 1,000,000 bytes/));
  }
});
