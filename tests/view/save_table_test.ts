import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import { DOMParser } from "linkedom";
import pl from "nodejs-polars";
import { warning } from "../../lib/diagnostics/diagnostic.ts";
import { frameDisplay } from "../../lib/view/display.ts";
import { withSummary } from "../../lib/view/result.ts";
import { tableFile } from "../../lib/view/save_table.ts";
import { saveTable } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { eyeFit } from "../charts/examples.ts";

const NAMES = [
  "<script>alert(1)</script> &amp;",
  "\\input{/etc/passwd} 50% $x_1^2$ #1 ~a",
  "[a](b) | *c* `d` _e_ @f a--b",
  "* τ ≥ 5",
  "</w:t></w:r> 年齢",
];
const FRAME = pl.DataFrame({ "a|b & c": NAMES, "p": [1 / 3, 0.5, 0.25, 0.125, null] });
const CELLS = [
  "a|b & c",
  "p",
  ...NAMES.flatMap((name, i) => [name, ["0.3333", "0.5000", "0.2500", "0.1250", "NA"][i]]),
];

function cellsOf(markup, selector, type = "text/html") {
  const page = new DOMParser().parseFromString(markup, type);
  return [...page.querySelectorAll("*")].filter(({ localName }) => selector.test(localName))
    .map(({ textContent }) => textContent.trim().replace(/\s+/g, " "));
}

const wordXml = (file) => strFromU8(unzipSync(file)["word/document.xml"]);

Deno.test("names stay text in HTML and in Word", async () => {
  assert.deepEqual(cellsOf(await tableFile(FRAME, "html"), /^t[hd]$/), CELLS);
  assert.deepEqual(cellsOf(wordXml(await tableFile(FRAME, "docx")), /^w:tc$/, "text/xml"), CELLS);
  assert.doesNotMatch(wordXml(await tableFile(pl.DataFrame({ a: ["bell\u0007"] }), "docx")), /\p{Cc}/u);
});

Deno.test("LaTeX and Markdown escape what they would obey", async () => {
  const [latex, markdown] = [await tableFile(FRAME, "tex"), await tableFile(FRAME, "md")];
  assert.ok(latex.includes(String.raw`\textbackslash{}input\{/etc/passwd\} 50\% \$x\_1\textasciicircum{}2\$ \#1`));
  assert.ok(latex.includes(String.raw`{*} $\tau$ $\geq$ 5 & 0.1250 \\`));
  assert.ok(markdown.includes("| \\[a\\](b) \\| \\*c\\* \\`d\\` \\_e\\_ \\@f a-\\-b "));
});

Deno.test("Pandoc reads the same cells back", { ignore: !!spawnSync("pandoc", ["-v"]).error }, async () => {
  for (const [ending, format] of [["md", "markdown"], ["md", "gfm"], ["docx", "docx"]]) {
    const input = await tableFile(FRAME, ending);
    const html = spawnSync("pandoc", ["-f", format, "-t", "html"], { input }).stdout.toString();
    assert.deepEqual(cellsOf(html, /^t[hd]$/), CELLS, format);
  }
});

Deno.test("a long frame is saved whole, in a table that may break across pages", async () => {
  const frame = pl.DataFrame({ x: Array.from({ length: 100 }, (_, i) => i + 1 / 3) });
  assert.match(await tableFile(frame, "tex", { digits: 3 }), /\\begin\{longtable\}[^]*\n99\.3 \\\\\n\\bottomrule/);
  assert.equal((await tableFile(frame, "md")).trim().split("\n").length, 102);
});

Deno.test("a result is saved as it prints, in the format of the path's ending, the same every time", async () => {
  const folder = Deno.makeTempDirSync(), fit = await eyeFit();
  try {
    for (const name of ["a.docx", "a.tex", "a.MD", "a.html"]) {
      await saveTable(fit, join(folder, name), { title: "Table 2" });
      const file = readFileSync(join(folder, name)), text = name === "a.docx" ? wordXml(file) : file.toString();
      assert.ok(text.includes("Table 2") && text.includes(fit.aic.toFixed(2)), name);
    }
    assert.deepEqual(await tableFile(fit, "docx"), await tableFile(fit, "docx"));
    await assertRefuses(() => saveTable(fit, join(folder, "b.doc")), /\.docx, \.tex, \.md or \.html/);
    await assertRefuses(() => saveTable(eyeFit(), join(folder, "b.md")), /await/);
    await assertRefuses(() => saveTable(fit, join(folder, "b.md"), { digits: 2 }), /digits is for frames/);
    assert.equal(readdirSync(folder).length, 4);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

Deno.test("in Word, columns that do not fit the page continue in another table, and none is lost", async () => {
  const names = Array.from({ length: 25 }, (_, j) => `x${j}`);
  const frame = pl.DataFrame({ term: ["a".repeat(200)], ...Object.fromEntries(names.map((name) => [name, [-1 / 3]])) });
  const xml = wordXml(await tableFile(frame, "docx")), cells = cellsOf(xml, /^w:tc$/, "text/xml");
  const widths = [...xml.matchAll(/<w:tblW [^>]*w:w="(\d+)"/g)].map(([, width]) => Number(width));
  assert.ok(widths.length > 1 && widths.every((width) => width <= 6.4 * 1440));
  assert.deepEqual(cells.filter((text) => text.startsWith("x")), names);
  assert.equal(cells.filter((text) => text === "term").length, widths.length);
});

Deno.test("a table too large for Word is refused by its size, and is still saved in another format", async () => {
  const frame = pl.DataFrame(Array.from({ length: 10 }, (_, j) => pl.Series(`x${j}`, new Float64Array(60_000))));
  await assertRefuses(() => tableFile(frame, "docx"), /600,000 cells; the limit for Word is 100,000.*\.html/);
  const long = frame.head(10_001);
  await assertRefuses(() => tableFile(long, "docx"), /100,010 cells/);
  assert.equal((await tableFile(long, "md")).trim().split("\n").length, 10_003);
});

Deno.test("control characters are replaced in HTML, as in Word", async () => {
  const frame = pl.DataFrame({ "a\u0000b": ["c\u001bd\u009fe\ud800"] });
  const page = await tableFile(frame, "html", { title: "f\u0007g" });
  for (const html of [page, frameDisplay(frame)["text/html"]]) {
    assert.doesNotMatch(html.replaceAll("\n", ""), /\p{Cc}/u);
    assert.deepEqual(cellsOf(html, /^t[hd]$/), ["a b", "c d e\ufffd"]);
  }
});

Deno.test("every layout shows every kind of text in a document, in the same order", async () => {
  const table = { columns: [{ heading: "w6", align: "left" }], rows: [["w7"]] };
  const section = { part: "w1", heading: "w2", lines: ["w3"], items: ["w4"], caption: "w5", table, notes: ["w8"] };
  const warnings = [warning("example", "note", {}, "w9")];
  const result = withSummary(pl.DataFrame({ x: [1] }), { title: "w0", sections: [section], warnings });
  const layouts = [
    result.summary(),
    result[Symbol.for("Jupyter.display")]()["text/html"],
    (await tableFile(result, "html")).replace(/^[^]*<\/style>|<nav>.*<\/nav>|id="w1"/g, ""),
    cellsOf(wordXml(await tableFile(result, "docx")), /^w:t$/, "text/xml").join(" "),
    await tableFile(result, "md"),
    await tableFile(result, "tex"),
  ];
  for (const text of layouts) assert.equal(text.match(/\bw\d\b/g).join(""), "w0w1w2w3w4w5w6w7w8w9");
});
