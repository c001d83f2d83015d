import assert from "node:assert/strict";
import { formatCount, formatFixed, formatNumber, formatPValue } from "../../lib/view/format.ts";
import { summaryText } from "../../lib/view/summary.ts";
import { fitCopula } from "../../mod.ts";
import { changed, eyes, outcomes } from "../fit/data.ts";

Deno.test("numbers keep their significant digits at any size", () => {
  const values = [0, 0.5, -18.3487, 9999.7, 123456.7, 1.23456e-9, 3e12, NaN, -Infinity];
  const shown = ["0", "0.5000", "-18.35", "10000", "123457", "1.235e-9", "3.000e+12", "NA", "-Inf"];
  assert.deepEqual(values.map((value) => formatNumber(value)), shown);
  assert.deepEqual([0.05478, 1e-30, NaN].map(formatPValue), ["0.0548", "<0.0001", "NA"]);
  assert.deepEqual([formatFixed(-0.0001, 2), formatCount(1234567)], ["0.00", "1,234,567"]);
});

Deno.test("a summary is laid out in aligned columns, without control characters", () => {
  const columns = [{ heading: "term", align: "left" }, { heading: "p", align: "right" }];
  const sections = [{ heading: "Part", lines: ["a\x1b[2Jb"], table: { columns, rows: [["x", "0.25"]] } }];
  const lines = ["Title", "", "Part", "  a [2Jb", "  term     p", "  x     0.25", "", "Warning: careful"];
  assert.equal(summaryText({ title: "Title", sections, warnings: ["careful"] }), lines.join("\n"));
});

Deno.test("a fit prints its summary, and markup in names stays text in its HTML", async () => {
  const name = "<script>alert(1)</script>";
  const rows = changed(eyes, ({ laser }, i) => ({ [name]: i ? `<img src=${laser}>` : null }));
  const fit = await fitCopula(rows, {
    outcomes: [{ ...outcomes[0], label: "<b>&" }, outcomes[1]],
    formulas: [`~ \`${name}\``, "~ 1"],
  });
  assert.equal(Deno.inspect(fit), fit.summary());
  assert.ok(fit.summary().includes(`${name}\`<img src=xenon>`) && fit.summary().includes(fit.aic.toFixed(2)));
  const html = fit[Symbol.for("Jupyter.display")]()["text/html"];
  assert.doesNotMatch(html, /<script|<img|<b>/);
  for (const text of ["&lt;b&gt;&amp;", "&lt;img src=xenon&gt;", "&quot;&lt;script&gt;"]) {
    assert.ok(html.includes(text), text);
  }
});
