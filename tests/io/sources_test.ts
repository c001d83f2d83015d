import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { parquetMetadata } from "hyparquet";
import pl from "nodejs-polars";
import { worded } from "../../lib/diagnostics/message.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { saved } from "./saved_files.ts";
import { opened } from "./source_values.ts";

const data = { id: ["a", "b", "c"] };
const parquetOf = (columns, options) => saved(pl.DataFrame(columns).writeParquet(options));

Deno.test("a matrix reads the same in either layout and any type", async () => {
  for (const Type of [Float64Array, Float32Array, Int8Array, Uint16Array]) {
    const byColumn = await opened({ matrix: Type.of(1, 2, 3, 4, 5, 6) }, data);
    const byRow = await opened({ matrix: Type.of(1, 4, 2, 5, 3, 6), layout: "rows", names: ["u", "v"] }, data);
    assert.deepEqual([byColumn.names, await byColumn.values()], [["x1", "x2"], [[1, 2, 3], [4, 5, 6]]]);
    assert.deepEqual([byRow.names, await byRow.values([1])], [["u", "v"], [[4, 5, 6]]]);
  }
});

Deno.test("a matrix that does not fit the data or its names is refused", async () => {
  const matrix = new Float64Array(6);
  await assertRefuses(() => opened({ matrix: new Float64Array(7) }, data), /7 values, but needs 3 for each/);
  await assertRefuses(() => opened({ matrix: [[1, 2, 3]] }, data), /one typed array/);
  await assertRefuses(() => opened({ matrix, names: ["u"] }, data), /must be 2 texts/);
  await assertRefuses(() => opened({ matrix, names: ["u", "u"] }, data), /named "u"/);
  await assertRefuses(() => opened({ matrix, layout: "row" }, data), /Did you mean "rows"/);
  await assertRefuses(() => opened({ bed: "x" }, data), /\{ plink, id \}/);
});

Deno.test("Parquet gives its numbers and booleans under every compression, and names what it leaves out", async () => {
  const columns = [
    pl.Series("visits", [[1], [2, 3], [4]]),
    pl.Series("pair", [{ a: 1, b: 2 }, { a: 1, b: 2 }, { a: 1, b: 2 }]),
    pl.Series("x", [1.5, null, -2]),
    pl.Series("site", ["p", "q", "r"]),
    pl.Series("day", [1, 2, 3], pl.Date),
    pl.Series("count", [1, 2, 3]).cast(pl.Int64),
    pl.Series("small", [1, null, -3], pl.Float64).cast(pl.Int8),
    pl.Series("flag", [true, false, null]),
  ];
  for (const compression of ["uncompressed", "snappy", "gzip", "brotli", "lz4", "zstd"]) {
    const source = await opened({ parquet: parquetOf(columns, { compression }) }, data);
    assert.deepEqual(source.names, ["x", "count", "small", "flag"]);
    assert.deepEqual(await source.values(), [[1.5, NaN, -2], [1, 2, 3], [1, NaN, -3], [1, 0, NaN]], compression);
    assert.match(worded(source.warnings[0]), /"visits", "pair", "site", "day"/);
  }
});

Deno.test("Parquet rows are matched by ID, across row groups and many columns", async () => {
  const rows = [...Array(50).keys()], columns = [...Array(300).keys()];
  const frame = pl.DataFrame([
    ...columns.map((j) => pl.Series(`v${j}`, rows.map((row) => 1000 * j + row))),
    pl.Series("id", rows).cast(pl.Int64),
  ]);
  const parquet = saved("");
  await frame.lazy().sinkParquet(parquet, { rowGroupSize: 16 }).collect();
  assert.ok(parquetMetadata(new Uint8Array(readFileSync(parquet)).buffer).row_groups.length > 1);
  const source = await opened({ parquet, id: "id" }, { id: [49, 77, 0, 20] });
  assert.deepEqual(await source.values(), columns.map((j) => [49, NaN, 0, 20].map((row) => 1000 * j + row)));
  assert.deepEqual(source.absentRows, [1]);
});

Deno.test("only the Parquet columns asked for are decoded", async () => {
  const parquet = parquetOf({ u: [1, 2, 3], v: [4, 5, 6] }), bytes = readFileSync(parquet);
  writeFileSync(parquet, bytes.fill(0xff, 4, 24));
  const source = await opened({ parquet }, data);
  assert.deepEqual(await source.values([1]), [[4, 5, 6]]);
  await assertRefuses(() => source.values([0]), /damaged/);
});

Deno.test("a Parquet file that does not fit the data is refused", async () => {
  await assertRefuses(() => opened({ parquet: parquetOf({ x: [1, 2] }) }, data), /2 rows, but the data have 3/);
  await assertRefuses(() => opened({ parquet: parquetOf({ ID: ["a"], x: [1] }), id: "id" }, data), /mean "ID"/);
  await assertRefuses(() => opened({ parquet: parquetOf({ id: ["a", "a"], x: [1, 2] }), id: "id" }, data), /twice/);
  await assertRefuses(() => opened({ parquet: saved("x,y\n1,2\n3,4\n") }, data), /Parquet content is damaged/);
  const shuffled = parquetOf({ id: ["b", "a", "c"], x: [1, 2, 3] });
  await assertRefuses(() => opened({ parquet: shuffled }, data), /"id" .* in another order/);
  await assertRefuses(() => opened({ parquet: "absent.parquet" }, data), /no such file/);
});

Deno.test("streamed Parquet leaves out pandas' index, and its checksum follows the values", async () => {
  const parquet = fixturePath("faults/pandas_index.parquet"), { height } = pl.readParquet(parquet);
  const { names } = await opened({ parquet }, { row: new Float64Array(height) });
  assert.ok(names.length > 0 && !names.includes("__index_level_0__"));
  const checksumOf = async (x) => (await opened({ parquet: parquetOf({ x }) }, data)).checksum();
  assert.equal(await checksumOf([1, 2, 3]), await checksumOf([1, 2, 3]));
  assert.notEqual(await checksumOf([1, 2, 3]), await checksumOf([1, 2, 4]));
});

Deno.test("streamed Parquet refuses a page that claims more values than its column has", async () => {
  const x = Array.from({ length: 50 }, (_, row) => row + 0.5), path = parquetOf({ x }, { compression: "uncompressed" });
  const bytes = new Uint8Array(readFileSync(path)),
    [{ meta_data }] = parquetMetadata(bytes.buffer).row_groups[0].columns;
  // Thrift writes 50 as 100.
  bytes[bytes.indexOf(100, Number(meta_data.data_page_offset))] = 126;
  writeFileSync(path, bytes);
  const source = await opened({ parquet: path }, { row: x });
  await assertRefuses(() => source.values(), /impossible size/);
});
