/** Files that other tools have misread, each with the value that R's survival or the simulation gives. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { fitMargin, InputError, pivotPairs, pl, rankCovariates, readTable } from "../../mod.ts";
import { toTable } from "../../lib/io/columns.ts";
import { parseTable } from "../../lib/io/read_table.ts";
import { suggestion } from "../../lib/options.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { columnsIn, contentOf } from "./saved_files.ts";

const read = (name, options) => readTable(fixturePath(name.includes("/") ? name : `faults/${name}`), options);
const columns = async (name) => Object.fromEntries(contentOf(await read(name)));
const FIRST = { time: "t1", status: "d1" }, outcomes = [FIRST, { time: "t2", status: "d2" }];
const estimates = (fit) => Object.fromEntries(fit.coefficients().toRecords().map((row) => [row.term, row.estimate]));
const fitOf = (data, formula, outcome = FIRST) => fitMargin(data, { outcome, formula });

Deno.test("haven's declared missing values are missing", async () => {
  const fit = await fitOf(await read("declared_missing.rds"), "~ stage");
  assert.match(fit.warnings.join(), /30 of 400 rows were dropped/);
  assertClose(estimates(fit).stage, 0.420, 0.01);
});

Deno.test("left- and interval-censored Surv objects fit as such", async () => {
  const data = await read("surv_left.rds"), status = data.getColumn("y.status").toArray();
  assert.deepEqual([status, status.filter((one) => one === "L").length], [data.getColumn("yL").toArray(), 232]);
  // The log hazard ratios of survreg's Weibull model, within a standard error.
  assertClose(estimates(await fitOf(data, "~ x", { time: "y.time", status: "y.status" })).x, 1.015, 0.05);
  const outcome = { time: "y.time1", upper: "y.time2", status: "y.status" };
  assertClose(estimates(await fitOf(await read("surv_interval.rds"), "~ x", outcome)).x, 0.855, 0.05);
});

Deno.test("with the file's order, the first level of a factor is the reference", async () => {
  const found = estimates(await fitOf(await read("factor_order.rds", { factorOrder: "file" }), "~ dose"));
  assertClose(found.dose10, 0.627, 0.02);
  assertClose(found.dose40, 1.292, 0.02);
  assert.ok("dose5" in estimates(await fitOf(await read("factor_order.rds"), "~ dose")));
});

Deno.test("a polars Enum keeps its order, in a frame and in Parquet", async () => {
  const cast = JSON.parse(pl.col("dose").cast(pl.String).serialize("json"));
  cast.Cast.dtype.Literal = { Enum: { strings: JSON.parse(pl.Series("", ["5", "10", "20", "40"]).serialize("json")) } };
  const frame = pl.DataFrame({ dose: ["40", null, "5", "10"] }).select(
    pl.Expr.deserialize(Buffer.from(JSON.stringify(cast)), "json"),
  );
  for (const data of [frame, await parseTable(frame.writeParquet())]) {
    const { levels, codes } = toTable(data).column("dose");
    assert.deepEqual([levels, [...codes]], [["5", "10", "40"], [2, -1, 0, 1]]);
  }
  const unordered = pl.Series("dose", ["5"], pl.Categorical).toFrame().writeParquet();
  await assertRefuses(() => parseTable(unordered, { factorOrder: "file" }), /order of the levels of "dose"/);
});

Deno.test("thousands grouped by a no-break space are numbers", async () => {
  assertClose(estimates(await fitOf(await read("no_break_space.csv"), "~ marker")).marker, 0.0016, 0.00005);
});

Deno.test("a cBioPortal file is read as it is", async () => {
  const data = await read("comment_rows.txt"), outcome = { time: "OS_MONTHS", status: "OS_STATUS" };
  const plain = data.withColumn(pl.col("OS_STATUS").eq(pl.lit("1:DECEASED")));
  const expected = estimates(await fitOf(plain, "~ AGE", outcome));
  for (const event of [undefined, 1, "deceased", "1:DECEASED"]) {
    assert.deepEqual(estimates(await fitOf(data, "~ AGE", { ...outcome, event })), expected);
  }
});

Deno.test("a workbook's uncalculated formulas, totals and durations are no data, subject or date", async () => {
  await assertRefuses(() => read("uncalculated.xlsx"), /C2 has not been calculated. Open the workbook .* save it/);
  assert.deepEqual((await columns("totals_row.xlsx")).t, [10, 20, 30, 40]);
  assert.deepEqual(Object.values(await columns("durations.xlsx"))[1], [1.5, 3]);
});

Deno.test("pandas' index is no candidate, with or without a name", async () => {
  const ranked = await rankCovariates(await read("pandas_index.parquet"), { outcomes, workers: 1 });
  assert.deepEqual([...new Set(ranked.getColumn("covariate").toArray())].filter((name) => !/^x\d+$/.test(name)), []);
  assert.ok(toTable(await read("parquet/named_index.parquet")).column("case").isIndex);
});

Deno.test("long IDs keep every digit", async () => {
  assert.equal((await columns("long_ids.parquet")).id[0], "1000000000000000001");
  const ids = [9007199254740993n, 9007199254740993n, 9007199254740992n, 9007199254740992n], eye = [1, 2, 1, 2];
  const frame = pl.DataFrame({ id: BigInt64Array.from(ids), eye });
  for (
    const data of [{ id: ids, eye }, frame, await parseTable(frame.writeParquet()), await parseTable(frame.writeCSV())]
  ) {
    const patients = pivotPairs(data, { id: "id", by: "eye" });
    assert.deepEqual(patients.getColumn("id").toArray(), ["9007199254740993", "9007199254740992"]);
  }
  await assertRefuses(() => pivotPairs({ id: ids.map(Number), eye }, { id: "id", by: "eye" }), /only 15 digits/);
});

Deno.test("Parquet's bytes, half floats and decimals are read, as is a file that polars fails on", async () => {
  const x = [1.5, null, 3];
  assert.deepEqual(await columns("parquet/binary.parquet"), { x, text: ["Zoë", null, "b"], raw: ["ff00", null, "01"] });
  assert.deepEqual((await columns("parquet/float16.parquet")).half, [0.5, null, -2]);
  assert.equal((await columns("parquet/uuid.parquet")).id[0], "123e4567-e89b-12d3-a456-426614174000");
  assert.deepEqual(await columns("parquet/decimal.parquet"), { x, y: [0.07, null, 1.15] });
  assert.deepEqual(await columns("parquet/bad_arrow_schema.parquet"), { x });
});

Deno.test("an altered Parquet file gives a frame or an InputError", async () => {
  const name = fc.constantFrom("binary", "float16", "decimal");
  const property = fc.asyncProperty(name, fc.noBias(fc.nat(5000)), fc.nat(255), async (name, place, byte) => {
    const bytes = readFileSync(fixturePath(`parquet/${name}.parquet`));
    bytes[place % bytes.length] = byte;
    await parseTable(bytes).catch((error) => assert.ok(error instanceof InputError, error));
  });
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 100) });
});

Deno.test("DEAD among dead is the same status", async () => {
  const { d } = await columnsIn(`t,d\n${"1,dead\n2,alive\n".repeat(20)}3,DEAD\n`);
  assert.equal(d.at(-1), "dead");
});

Deno.test("a lazy frame is collected", async () => {
  const data = await read("factor_order.rds");
  assert.deepEqual(estimates(await fitOf(data.lazy(), "~ x")), estimates(await fitOf(data, "~ x")));
  await assertRefuses(() => fitOf(data.lazy().select("absent"), "~ x"), /lazy frame cannot be collected/);
});

Deno.test("an expression or frame of another polars is explained", async () => {
  // Another version's expression is the same wrapper around a native object of another class.
  const frame = pl.DataFrame({ x: [1] }), foreign = pl.Expr(frame._df), other = { _df: pl.col("x")._expr };
  for (
    const call of [
      () => frame.filter(foreign),
      () => frame.withColumns(foreign),
      () => frame.groupBy("x").agg(foreign),
      () => frame.vstack({ inner: () => other._df, ...other }),
    ]
  ) {
    await assertRefuses(call, /another version.* import \{ pl \} from "bisurv"/);
  }
});

Deno.test("a hint is given only for a word that is close", () => {
  for (const word of ["ns", "cut", "strata", "y"]) assert.equal(suggestion(word, ["abs", "cos", "sqrt", "x"]), "");
  assert.equal(suggestion("sqtr", ["abs", "sqrt"]), ' Did you mean "sqrt"?');
});
