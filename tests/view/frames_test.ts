import assert from "node:assert/strict";
import pl from "nodejs-polars";
import { warning } from "../../lib/diagnostics/diagnostic.ts";
import { frameDisplay, frameText } from "../../lib/view/display.ts";
import { withSummary } from "../../lib/view/result.ts";
import { tableFile } from "../../lib/view/save_table.ts";
import "../../mod.ts";
import { fixturePath } from "../fixtures.ts";

const wordsOf = (frame) => frameDisplay(frame)["text/plain"].split("\n").map((line) => line.trim().split(/ +/));

Deno.test("a frame shows short numbers in full and long ones to four digits", () => {
  const frame = pl.DataFrame({ id: [1234567, null], days: [12345.5, 2], p: [1 / 3, 2e-9], arm: ["a", null] });
  assert.deepEqual(wordsOf(frame), [
    ["id", "days", "p", "arm"],
    ["1234567", "12345.5", "0.3333", "a"],
    ["NA", "2.0", "2.000e-9", "NA"],
  ]);
});

Deno.test("a frame's names and cells stay text, even names that hide its methods", () => {
  const frame = pl.DataFrame({ "<b>": ["<script>"], height: [180], limit: [true] });
  const html = frameDisplay(frame)["text/html"];
  assert.doesNotMatch(html, /<b>|<script>/);
  assert.match(html, /&lt;b&gt;[^]*&lt;script&gt;[^]*>180<[^]*>true</);
});

Deno.test("a frame says how much of it is left out", () => {
  const frameOf = (rows, columns) =>
    pl.DataFrame(Array.from({ length: columns }, (_, j) => pl.Series(`x${j}`, new Float64Array(rows))));
  assert.match(frameDisplay(frameOf(61, 31))["text/html"], /The first 60 of 61 rows[^]*The first 30 of 31 columns/);
  assert.equal(wordsOf(frameOf(60, 30)).length, 61);
  assert.deepEqual(wordsOf(frameOf(0, 2)), [["x0", "x1"]]);
});

Deno.test("a frame made from another prints all its rows, rounded, as a cell's value and in a terminal", () => {
  const frame = pl.DataFrame({ p: Array.from({ length: 30 }, (_, i) => 2.2912345e-104 * (i + 1)) }).sort("p");
  assert.deepEqual(Deno.inspect(frame).split(/\s+/).slice(1, 3), ["p", "2.291e-104"]);
  assert.equal(Deno.inspect(frame).split("\n").length, 31);
  assert.match(frame[Symbol.for("Jupyter.display")]()["text/html"], />2\.291e-104</);
});

Deno.test("columns that a terminal has no room for continue below, whole", () => {
  const frame = pl.DataFrame({ term: ["age"], estimate: [-1 / 3], pValue: [2.29e-104] });
  assert.equal(frameText(frame, 20), "term  estimate\nage    -0.3333\n\n    pValue\n2.290e-104");
  assert.equal(frameText(frame, 26).split("\n").length, 2);
});

Deno.test("decimals, bytes, half floats, dates and long whole numbers are shown as they are", () => {
  const frame = pl.readParquet(fixturePath("rare_types.parquet")).withColumns(
    pl.lit("2021-03-04").cast(pl.Date).alias("day"),
    pl.lit("9007199254740993").cast(pl.Int64).alias("id"),
    pl.lit(1.1).cast(pl.Float32).alias("single"),
  );
  const rest = ["2021-03-04", "9007199254740993", "1.1"];
  assert.deepEqual(wordsOf(frame).slice(1), [["1.25", 'b"\\xff\\x00a"', "1.5", ...rest], ["NA", "NA", "NA", ...rest]]);
});

Deno.test("a frame with a summary prints and saves that, and is still a frame", async () => {
  const warnings = [warning("example", "note", {}, "careful")];
  const frame = withSummary(pl.DataFrame({ x: [1, 2] }), { title: "Check", sections: [], warnings });
  assert.deepEqual([Deno.inspect(frame), frame.summary()], Array(2).fill("Check\n\nWarning: careful"));
  assert.match(frame[Symbol.for("Jupyter.display")]()["text/html"], /Check[^]*careful/);
  assert.match(await tableFile(frame, "md"), /Check[^]*careful/);
  assert.deepEqual([frame.warnings, frame.toRecords()], [["careful"], [{ x: 1 }, { x: 2 }]]);
  assert.match(await tableFile(frame, "md", { digits: 2 }), /x \|\n.*\n.* 1 \|/);
  assert.equal(Deno.inspect(frame.head(1)), "x\n1");
});
