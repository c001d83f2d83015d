import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { fitMargin } from "../../mod.ts";
import { readCarefully, readFast } from "../../lib/io/delimited.ts";
import { InputError } from "../../lib/input_error.ts";
import { readTable } from "../../lib/io/read_table.ts";
import { assertRefuses } from "../assert.ts";
import { columnsIn, contentOf, emptyFolder, saved } from "./saved_files.ts";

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

Deno.test("a rare second spelling of a level takes the usual one, but genotypes keep their case", async () => {
  for (const stray of ["Adult", "ADULT", "adult.", "ａｄｕｌｔ"]) {
    assert.equal((await columnsIn(`type,x\n${"adult,1\n".repeat(20)}${stray},1\n`)).type.at(-1), "adult");
  }
  await refuses(`g,x\n${"AaBb,1\n".repeat(20)}AABB,1\n`, /spells "AaBb" as "AABB" in row 22/);
  assert.equal((await columnsIn(`g,x\n${"AA,1\n".repeat(20)}aa,1\n`)).g.at(-1), "aa");
});

Deno.test("a mark that may group thousands is never guessed", async () => {
  for (const [mark, other] of [[",", "."], [".", ","]]) {
    const content = `x;y\n1${mark}234;1\n12;2\n`;
    await refuses(content, /row 2/, /Set decimal/);
    assert.deepEqual((await columnsIn(content, { decimal: mark })).x, [1.234, 12]);
    assert.deepEqual((await columnsIn(content, { decimal: other })).x, [1234, 12]);
  }
  await refuses("x;y\n1.234;0,5\n2,5;1,5\n", /"x" holds numbers, but also "1.234"/);
  await refuses('x,y\n"1,234",1\n"2,000",1\n', /decimal/);
  await refuses('x,y\n"1,234",1\n2.5,1\n3.5,1\n', /decimal/);
  await refuses('x,y\n"1,2",1\n"2,3",1\n', /decimal/);
  assert.deepEqual((await columnsIn('x,y\n"1,234.5",1\n', { decimal: "." })).x, [1234.5]);
  assert.deepEqual((await columnsIn('x,y\n"0,5",1\n"1.000,25",1\n', { decimal: "," })).x, [0.5, 1000.25]);
});

Deno.test("grouped thousands that can mean only one thing are read", async () => {
  const cases = [
    ['x,y\n"1,234.5",1\n"2,000",1\n', [1234.5, 2000]],
    ['x,y\n"1,234,567",1\n"2,000",1\n', [1234567, 2000]],
    ['x,y\n"1,23,456",1\n"2,000",1\n', [123456, 2000]],
    ['x,y\n"1,234",0.5\n12,1\n', [1234, 12]],
    ['x,y\n"1,234",1\n850,1\n312,1\n999,1\n', [1234, 850, 312, 999]],
    ['x,y\n"0,5",1\n"2,25",1\n', [0.5, 2.25]],
    ["x;y\n1.234;0,5\n2.345;1,5\n", [1234, 2345]],
    ["x;y\n1.234,5;1\n2.345;1\n", [1234.5, 2345]],
    ["x;y\n1.234;1\n850;1\n312;1\n999;1\n", [1234, 850, 312, 999]],
    ...[" ", "\u00a0", "\u202f", "\u2009", "'", "’"].map((
      mark,
    ) => [`x;y\n2${mark}750;1\n1${mark}070,5;1\n`, [2750, 1070.5]]),
  ];
  for (const [content, x] of cases) assert.deepEqual((await columnsIn(content)).x, x, content);
});

Deno.test("rows that begin with # are notes, unless the last of them is the only header", async () => {
  assert.deepEqual(await columnsIn("#Name,Age\n#STRING,NUMBER\n#1,1\nid,age\na,5\n"), { id: ["a"], age: [5] });
  assert.deepEqual(await columnsIn("##made by,a tool\n#FID,age\na,5\n"), { "#FID": ["a"], age: [5] });
});

Deno.test("a last row of totals is no subject, but a level called total is", async () => {
  assert.deepEqual((await columnsIn("id,t\na,1.5\nb,2\nTotal,3.5\nMean,1.8\n")).id, ["a", "b"]);
  assert.equal((await columnsIn("surgery,t,d\npartial,1,1\npartial,3,0\ntotal,2,1\n")).t.length, 3);
});

Deno.test("a file with its variables in rows is read with `transpose`, which refusals name", async () => {
  const expected = { id: ["007", "12"], TP53: [1.5, null], sex: ["f", "m"] };
  const content = "gene,007,12\nTP53,1.5,NA\nsex,f,m\n";
  assert.deepEqual(await columnsIn(content, { transpose: true }), expected);
  assert.deepEqual(await columnsIn(content.slice(5), { transpose: true }), expected);
  await refuses(content, /transpose: true/);
  const lying = await readTable(saved("variable,a,b\nt,1,2\nd,0,1\n"));
  await assertRefuses(() => fitMargin(lying, { outcome: { time: "t" } }), /transpose: true/);
  const turned = await columnsIn(lying.writeParquet(), { transpose: true });
  assert.deepEqual(turned, { id: ["a", "b"], t: [1, 2], d: [0, 1] });
});

Deno.test("the fast reader gives what the careful one does, or gives up", async () => {
  const odd = [
    "",
    "NA",
    ".",
    "inf",
    "NaN",
    "nan",
    "1e3",
    "+1",
    " 2",
    "2 ",
    '"3"',
    '"1,234"',
    "1.234",
    "x",
    "TRUE",
    "n/a",
  ]
    .concat([
      "9007199254740993",
      "1.",
      ".5",
      "1e",
      "0x1",
      "1_0",
      '""',
      '"NA"',
      'a"b',
      "Total",
      "#",
      "\n",
      "1,1",
      "-",
      "1d2",
    ]);
  const change = fc.tuple(fc.nat(7), fc.nat(3), fc.constantFrom(...odd, undefined));
  let taken = 0;
  const property = fc.property(
    fc.array(change, { maxLength: 2 }),
    fc.constantFrom(",", "\t", ";"),
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom("", "\ufeff"),
    fc.boolean(),
    (changes, separator, end, mark, blank) => {
      const rows = Array.from({ length: 7 }, (_, i) => [`p${i}`, `${i}.5`, `${i % 2}`, `${0.1 * i}`]);
      rows.unshift(["id", "sum", "d", "x"]);
      for (const [i, j, cell] of changes) rows[i].splice(j, 1, ...cell === undefined ? [] : [cell]);
      if (blank && changes.length > 1) rows.splice(6, 0, ["", "", "", ""]);
      const bytes = Buffer.from(mark + rows.map((row) => row.join(separator) + end).join("")),
        fast = readFast(bytes, {});
      if (!fast) return;
      taken++;
      assert.deepEqual(contentOf(fast), contentOf(readCarefully(bytes, {})));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 500) });
  assert.ok(taken > 150, `${taken}`);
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
  await refuses("**COMPRESSED** **COMPRESSED**", /a SAS file made by PROC CPORT/);
  await refuses(gzipSync("a,b\n" + "1,2\n".repeat(99)).subarray(0, -9), /gzip content is damaged or cut short/);
});

Deno.test("any jumble of cells and marks gives a frame or an InputError", async () => {
  const piece = fc.constantFrom("a", "b", "1", "2.5", ",", ",", ";", "\t", " ", "\n", "\n", '"', "NA", "é", "\0");
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 40, size: "max" }), async (pieces) => {
    await columnsIn(pieces.join("")).catch((error) => assert.ok(error instanceof InputError, error));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
