/** SAS transport files, as R's haven writes them. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { InputError, readTable } from "../../mod.ts";
import { toTable } from "../../lib/io/columns.ts";
import { parseTable } from "../../lib/io/read_table.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { cleanRows, columnsIn, contentOf, expectedOf } from "./saved_files.ts";

const bytesOf = (name) => readFileSync(fixturePath(`haven/${name}.xpt`));
const KINDS = {
  NUMBER: [1.5, null, -2e-9, 1e15, 0, 0.1],
  STAGE: [1, null, 2, null, 3, 4],
  TEXT: ["plain", null, "Zoë", "café", "日本", 'a, "b"'],
  DAY: ["2020-02-29", null, "1959-12-31", "1960-01-01", "1900-03-01", "2038-01-20"],
  WHEN: ["2020-01-02T03:04:05Z", null, ...Array(4).fill("1999-12-31T23:59:59Z")],
  WAIT: [1.5, 0, null, 0.5, 0.25, 1],
};
const NARROW = { T: [3, 1, 2], S: ["a", "b", null] };

Deno.test("version 5 gives numbers to the last digit, missing values, text, dates and labels", async () => {
  assert.deepEqual(await columnsIn(bytesOf("kinds_5")), KINDS);
  assert.equal(toTable(await parseTable(bytesOf("kinds_5"))).column("NUMBER").label, "Analysis Value");
});

Deno.test("version 8 adds long names, labels and texts", async () => {
  const { a_rather_long_column_name: long, remark, ...others } = await columnsIn(bytesOf("kinds_8"));
  assert.deepEqual([others, long], [KINDS, [1, 2, 3, 4, 5, 6]]);
  assert.equal(remark[0], Array(40).fill("a long remark, é").join(" "));
  const { label } = toTable(await parseTable(bytesOf("kinds_8"))).column("a_rather_long_column_name");
  assert.equal(label, "A label that is longer than the forty bytes of version 5");
});

Deno.test("a whole study reads as its CSV file does, compressed or not", async () => {
  const expected = expectedOf(cleanRows("retinopathy.csv"));
  assert.deepEqual(contentOf(await readTable(fixturePath("haven/retinopathy.xpt"))), expected);
  assert.deepEqual(contentOf(await parseTable(gzipSync(bytesOf("retinopathy")))), expected);
});

Deno.test("the padding after short rows is no row", async () => {
  assert.deepEqual(await columnsIn(bytesOf("narrow")), NARROW);
});

Deno.test("of several data sets in a file, one is named", async () => {
  const library = Buffer.concat([bytesOf("kinds_5"), bytesOf("narrow").subarray(240)]);
  await assertRefuses(() => columnsIn(library), /"KINDS", "NARROW"/, /object/);
  assert.deepEqual(await columnsIn(library, { object: "KINDS" }), KINDS);
  assert.deepEqual(await columnsIn(library, { object: "NARROW" }), NARROW);
});

Deno.test("a file that was cut short, or sent as text, is refused", async () => {
  const whole = bytesOf("retinopathy");
  const withLineEnds = Buffer.from(whole.toString("latin1").replace(/.{80}/gs, "$&\r\n"), "latin1");
  for (const bytes of [whole.subarray(0, -1), whole.subarray(0, -160), whole.subarray(0, 800), withLineEnds]) {
    await assertRefuses(() => columnsIn(bytes), /SAS transport content is damaged or cut short/);
  }
});

Deno.test("an altered transport file gives a frame or an InputError", async () => {
  const name = fc.constantFrom("kinds_5", "kinds_8", "narrow");
  const property = fc.asyncProperty(name, fc.noBias(fc.nat(9000)), fc.nat(255), async (name, place, byte) => {
    const bytes = bytesOf(name);
    bytes[place % bytes.length] = byte;
    await parseTable(bytes).catch((error) => assert.ok(error instanceof InputError, error));
  });
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 200) });
});
