import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { InputError } from "../../lib/input_error.ts";
import { readTable } from "../../lib/io/read_table.ts";
import { assertRefuses } from "../assert.ts";
import { columnsIn, emptyFolder, saved } from "./saved_files.ts";

const refuses = (content, ...patterns) => assertRefuses(() => columnsIn(content), ...patterns);

Deno.test("a first decimal after thousands of whole numbers is kept", async () => {
  assert.equal((await columnsIn(`x,y\n${"1,2\n".repeat(20_000)}1.5,2\n`)).x.at(-1), 1.5);
  assert.equal((await columnsIn(`x;y\n${"1;2\n".repeat(20_000)}1,5;2\n`)).x.at(-1), 1.5);
});

Deno.test("cells become numbers, booleans and tidy text", async () => {
  assert.deepEqual(
    await columnsIn('x,flag,sex,note\nInf,TRUE,F," a, ""b""\nc "\nn/a,false,F,N/A\n1e-3,NA,F,e\u0301\0\n'),
    {
      x: [Infinity, null, 0.001],
      flag: [true, false, null],
      sex: ["F", "F", "F"],
      note: ['a, "b"\nc', "N/A", "é"],
    },
  );
});

Deno.test("awkward names survive", async () => {
  const names = ["height", "__proto__", "getColumns", "âge (ans)", "10", "then"];
  assert.deepEqual(Reflect.ownKeys(await readTable(saved(`${names}\n1,2,3,4,5,6\n`))), names);
});

Deno.test("identifiers are not rounded, and row names are kept as text unless they count the rows", async () => {
  assert.deepEqual((await columnsIn("id,x\n9007199254740993,1\n9007199254740992,2\n")).id, [
    "9007199254740993",
    "9007199254740992",
  ]);
  assert.deepEqual(await columnsIn(",x,y\n0,5,1\n1,6,1\n"), { x: [5, 6], y: [1, 1] });
  assert.deepEqual(await columnsIn(",x,y\n17,5,1\n4,6,1\n"), { rowname: ["17", "4"], x: [5, 6], y: [1, 1] });
  assert.deepEqual(await columnsIn(",x,y\n1.5,5,1\n4,6,1\n"), { column_1: [1.5, 4], x: [5, 6], y: [1, 1] });
});

Deno.test("words among numbers are refused, and each remedy works", async () => {
  const content = "age,x\n61,1\n\nunknown,2\n58,-999\n70,4\n";
  await refuses(
    content,
    /"age" holds numbers, but also "unknown" in row 4/,
    /missing: \["unknown"\]/,
    /text: \["age"\]/,
  );
  assert.deepEqual(await columnsIn(content, { missing: ["unknown", "-999"] }), {
    age: [61, null, 58, 70],
    x: [1, 2, null, 4],
  });
  assert.deepEqual((await columnsIn(content, { text: ["age"] })).age, ["61", "unknown", "58", "70"]);
});

Deno.test("decorated numbers and spreadsheet errors are refused, but bands are levels", async () => {
  await refuses("x,y\n(1.5),1\n(2.5),1\n3,1\n", /"x" holds numbers, but also "\(1.5\)"/);
  await refuses("x,y\n<5,1\n<5,1\n7,1\n", /"<5"/);
  await refuses("x,y\n1,1\n#DIV/0!,1\n7,1\n", /#DIV/);
  await refuses("x,y\nkg,cm\n1,1\n2,2\n", /row 2. If that row holds units/, /"y"/);
  await refuses("x,y\n" + Array.from({ length: 20 }, (_, i) => `${i}%,1\n`).join(""), /"0%"/);
  assert.deepEqual((await columnsIn("x,y\n<50,1\n>=50,1\n")).x, ["<50", ">=50"]);
});

Deno.test("a rare second spelling of a level is refused, but short codes keep their case", async () => {
  for (const stray of ["Adult", "adult.", "ａｄｕｌｔ"]) {
    await refuses(`type,x\n${"adult,1\n".repeat(20)}${stray},1\n`, /spells "adult" as .* in row 22/);
  }
  assert.equal((await columnsIn(`g,x\n${"AA,1\n".repeat(20)}aa,1\n`)).g.at(-1), "aa");
});

Deno.test("a mark that may group thousands is never guessed", async () => {
  for (const [mark, other] of [[",", "."], [".", ","]]) {
    const content = `x;y\n1${mark}234;1\n12;2\n`;
    await refuses(content, /row 2/, /Set decimal/);
    assert.deepEqual((await columnsIn(content, { decimal: mark })).x, [1.234, 12]);
    assert.deepEqual((await columnsIn(content, { decimal: other })).x, [1234, 12]);
  }
  await refuses("x;y\n1.234;0,5\n2.345;1,5\n", /"x" holds numbers, but also "1.234"/);
  await refuses('x,y\n"1,234.5",1\n"2,000",1\n', /decimal/);
  await refuses('x,y\n"0,5",1\n"2,25",1\n', /decimal/);
  assert.deepEqual((await columnsIn('x,y\n"1,234.5",1\n', { decimal: "." })).x, [1234.5]);
  assert.deepEqual((await columnsIn('x,y\n"0,5",1\n"1.000,25",1\n', { decimal: "," })).x, [0.5, 1000.25]);
});

Deno.test("Western code pages are read, and others ask for their name", async () => {
  assert.deepEqual((await columnsIn(Buffer.from("x,y\nA\xe7\xe3o \x80,1\n", "latin1"))).x, ["Ação €"]);
  const russian = Buffer.from("x,y\n\xe3\xeb\xe0\xe7,1\n", "latin1");
  await refuses(russian, /encoding is unclear/, /line 2/);
  assert.deepEqual((await columnsIn(russian, { encoding: "windows-1251" })).x, ["глаз"]);
  await refuses(Buffer.from("x,y\n\xc3\xa9,1\n\xe9,1\n", "latin1"), /encoding is unclear/);
  await assertRefuses(() => columnsIn(russian, { encoding: "utf-8" }), /not valid utf-8/);
  await assertRefuses(() => columnsIn(russian, { encoding: "klingon" }), /no encoding "klingon"/);
});

Deno.test("a table whose shape is in doubt is refused", async () => {
  await refuses("a,b,c\n1,2,3\n4,5\n7,8,9\n", /row 3 has 2/);
  await refuses("a,b,c\n1,2,3\n4,5,5,6\n7,8,9\n", /row 3 has 4/);
  await refuses("a,b\n1,5,2\n2,5,3\n1,7,2\n", /row 2 has 3/);
  await refuses('a,b\n1,"x\n2,y\n', /quotation mark in row 2/);
  await refuses("a,b,a\n1,2,3\n", /Two columns are named "a"/);
  await refuses("1.5,0,left\n2.5,1,right\n", /Row 1 should name the columns/);
  await refuses("a,b\n", /no rows of data/);
  await refuses(" \n", /empty/);
});

Deno.test("headerRow and separator override what is detected", async () => {
  assert.deepEqual(await columnsIn("made,today\n400,410\n1,2\n", { headerRow: 2 }), { 400: [1], 410: [2] });
  assert.deepEqual(await columnsIn("a:b\n1:2\n", { separator: ":" }), { a: [1], b: [2] });
});

Deno.test("bad paths, options and formats are named", async () => {
  assert.equal((await readTable(pathToFileURL(saved("a,b\n1,2\n", "é 1.txt")))).height, 1);
  await assertRefuses(() => readTable("absent.csv"), /^Cannot read "absent.csv": there is no such file/);
  await assertRefuses(() => readTable(emptyFolder()), /it is a folder/);
  await assertRefuses(() => readTable(undefined), /must be the path of a file/);
  await assertRefuses(() => columnsIn("a\n1", { seperator: ";" }), /Did you mean "separator"/);
  await assertRefuses(() => columnsIn("a\n1", { missing: "?" }), /missing must be a list/);
  await assertRefuses(() => columnsIn("age\n1", { text: ["agee"] }), /Did you mean "age"/);
  await assertRefuses(() => columnsIn("a\n1", { sheet: "x" }), /sheet does not apply/);
  await refuses("$FL2@(#) SPSS DATA FILE", /an SPSS file/);
  await refuses(gzipSync("a,b\n" + "1,2\n".repeat(99)).subarray(0, -9), /gzip content is damaged or cut short/);
});

Deno.test("any jumble of cells and marks gives a frame or an InputError", async () => {
  const piece = fc.constantFrom("a", "b", "1", "2.5", ",", ",", ";", "\t", " ", "\n", "\n", '"', "NA", "é", "\0");
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 40, size: "max" }), async (pieces) => {
    await columnsIn(pieces.join("")).catch((error) => assert.ok(error instanceof InputError, error));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
