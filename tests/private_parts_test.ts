import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import pl from "nodejs-polars";
import {
  frameColumns,
  loadLinkedom,
  mathFunction,
  onEveryFrame,
  onForeignValues,
  onLastValue,
  pdfFontHas,
  seriesType,
} from "../lib/private_parts.ts";

const require = createRequire(import.meta.url);

function gone() {
  throw new Error("Cannot find module");
}

Deno.test("every frame is adapted, and none if polars' maker has moved", () => {
  const seen = new WeakSet();
  onEveryFrame((frame) => seen.add(frame));
  assert.ok(seen.has(pl.DataFrame({ x: [2, 1] }).sort("x")));
  const renamed = {};
  for (const load of [gone, () => renamed]) onEveryFrame(assert.fail, load);
  assert.deepEqual(renamed, {});
  assert.equal(pl.DataFrame({ x: [2, 1] }).height, 2);
});

Deno.test("a foreign value is explained, and a frame without native parts is left alone", () => {
  const frame = pl.DataFrame({ x: [0] });
  onForeignValues({ lazy: () => ({}) }, assert.fail);
  onForeignValues(frame, (kind) => new Error(`A foreign ${kind}`));
  assert.throws(() => frame.lazy()._ldf.filter(frame._df), /A foreign Expr/);
  assert.throws(() => frame.getColumn("y"), (error) => !error.message.includes("foreign"));
});

Deno.test("a frame's columns are found even if they hide its members, or if it is no proxy", () => {
  const hiding = frameColumns(pl.DataFrame({ getColumns: [1], height: [180] }));
  assert.deepEqual([hiding.names, hiding.series("height").toArray()], [["getColumns", "height"], [180]]);
  const plain = frameColumns({ _df: {}, getColumns: () => [pl.Series("x", [3])] });
  assert.deepEqual([plain.names, plain.series("x").toArray()], [["x"], [3]]);
  assert.deepEqual(frameColumns(pl.DataFrame()).names, []);
});

Deno.test("a type that polars only names in an error is read from it, and any other error stands", () => {
  const refusing = (message) => Object.defineProperty({}, "dtype", { get: () => assert.fail(message) });
  assert.equal(seriesType(pl.Series("x", [1.5])), "Float64");
  assert.equal(seriesType(refusing("DataType Enum is not supported")), "Enum");
  assert.throws(() => seriesType(refusing("Something else")), /Something else/);
});

// That the real kernel still has this hook is tested with the notebooks.
Deno.test("a cell's last value can be replaced, and a kernel without the hook is left as it is", async () => {
  const sent = [];
  const jupyter = { broadcastResult: (count, value) => sent.push([count, value]) };
  const internal = Symbol();
  onLastValue((value, broadcast) => broadcast(`${value}!`), { internal, [internal]: { jupyter } });
  await jupyter.broadcastResult(3, "a");
  assert.deepEqual(sent, [[3, "a!"]]);
  const bare = {};
  for (const deno of [{}, { internal, [internal]: { jupyter: bare } }]) onLastValue(assert.fail, deno);
  assert.deepEqual(bare, {});
});

Deno.test("mathjs's functions come from their own module, and else from its entry point", () => {
  const cases = [["mod", [-7, 3], 2], ["log", [8, 2], 3], ["pow", [2, 5], 32], ["tanh", [0], 0], ["log", [-1], NaN]];
  for (const [name, values, expected] of cases) {
    assert.equal(mathFunction(name).name, `${name}Number`);
    for (const load of [undefined, gone, () => ({})]) assert.equal(mathFunction(name, load)(...values), expected);
  }
});

Deno.test("linkedom comes from its single file, and else from its entry point", () => {
  assert.notEqual(loadLinkedom().DOMParser, require("linkedom").DOMParser);
  for (const load of [gone, () => ({})]) assert.equal(loadLinkedom(load).DOMParser, require("linkedom").DOMParser);
});

Deno.test("a PDF's font is asked for its glyphs, and else trusted for ASCII alone", () => {
  const font = require.resolve("@expo-google-fonts/arimo/400Regular/Arimo_400Regular.ttf");
  const pdf = new (require("pdfkit"))({ font });
  assert.deepEqual([..."aЖ年"].map((character) => pdfFontHas(pdf, character)), [true, true, false]);
  assert.deepEqual([..."aЖ年"].map((character) => pdfFontHas({}, character)), [true, false, false]);
});

Deno.test("no other file of lib reaches into a dependency", () => {
  const lib = join(import.meta.dirname, "../lib");
  const reach = /\._[a-zA-Z]|nodejs-polars\/|mathjs\/|Deno\.internal|"internal"|Reflect\.ownKeys/;
  const files = readdirSync(lib, { recursive: true }).filter((name) => name.endsWith(".ts"));
  assert.deepEqual(files.filter((name) => reach.test(readFileSync(join(lib, name), "utf8"))), ["private_parts.ts"]);
});
