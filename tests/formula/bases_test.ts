import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { warningTexts } from "../../lib/diagnostics/diagnostic.ts";
import { subsetOf } from "../../lib/columns/subset.ts";
import { parseSyntax } from "../../lib/formula/syntax.ts";
import { learnVariable } from "../../lib/formula/variables.ts";
import { toTable } from "../../lib/io/columns.ts";
import { covariatesAt, learnEquation, readEquation } from "../../lib/terms/equation.ts";
import { kindOf } from "../../lib/terms/kinds.ts";
import { columnsOf } from "../../lib/terms/term.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const R = JSON.parse(readFileSync(fixturePath("terms/bases.json"), "utf8"));
const rowsOf = (records) => subsetOf(toTable(records));

/** The equation as a saved fit gives it back. */
function learnt(terms, records = R.data) {
  return JSON.parse(JSON.stringify(learnEquation(readEquation(`~ ${terms}`), rowsOf(records), []).equation));
}

function assertColumns(equation, records, wanted, what) {
  const columns = columnsOf(covariatesAt(equation, rowsOf(records)));
  assert.equal(columns.length, wanted.length, what);
  wanted.forEach((own, j) =>
    own.forEach((value, row) => assertClose(columns[j][row], value, 1e-11 * (1 + Math.abs(value)), what))
  );
}

Deno.test("ns, poly, scale and cut give R's names and columns, in the fitted rows and beyond them", () => {
  for (const { term, names, fitted, new: beyond } of R.cases) {
    const equation = learnt(term);
    assert.deepEqual(equation.terms.flatMap(({ names }) => names), names);
    assertColumns(equation, R.data, fitted, term);
    assertColumns(equation, R.data.slice(3, 4), fitted.map((column) => [column[3]]), `${term}, one row`);
    if (beyond) assertColumns(equation, R.new, beyond, `${term}, new rows`);
  }
});

Deno.test("strata have R's names", () => {
  for (const [term, levels] of Object.entries(R.strata)) {
    assert.deepEqual(learnVariable(parseSyntax(term), rowsOf(R.data), []).variable.levels, levels);
  }
});

Deno.test("a mean or scale inside arithmetic is that of the fitted rows", () => {
  const equation = learnt(
    "I(x - mean(x, na.rm = TRUE)) + I(scale(x)^2) + I(x > median(x))",
    [1, 2, 6].map((x) => ({ x })),
  );
  assertColumns(equation, [{ x: 10 }], [[7], [49 / 7], [1]], "at 10");
});

Deno.test("a level that the fit never saw is refused inside a comparison too", async () => {
  const equation = learnt('I(g == "a" & x > 30)');
  assertColumns(equation, [{ g: "b", x: 40 }, { g: "a", x: 40 }], [[0, 1]], "known levels");
  await assertRefuses(() => covariatesAt(equation, rowsOf([{ g: "A", x: 40 }])), /"g" has the level "A"/, /"a", "b"/);
  const { warnings } = learnEquation(readEquation('~ I(g == "A" | x > 50)'), rowsOf(R.data), []);
  assert.match(warningTexts(warnings).join(), /no row has "A" for "g". Did you mean "a"/);
});

Deno.test("bad knots, breaks and settings are refused by their cause", async () => {
  for (
    const [term, message] of Object.entries({
      "cut(x, c(30, 50, 90))": /outside \(30,90\].*c\(-Inf/,
      "cut(x, quantile(x))": /include.lowest = TRUE/,
      "cut(x)": /needs breaks/,
      "cut(x, c(0, 50, 50, 90))": /50 is repeated/,
      'cut(x, 3, labels = c("a", "b"))': /each of the 3 intervals/,
      "cut(x, 3, right = 1)": /TRUE or FALSE/,
      "cut(g, 3)": /must hold numbers/,
      "ns(h, 6)": /too many values are tied/,
      "ns(x, knots = c(50, 200))": /lie inside/,
      "ns(x, knots = h)": /needs numbers/,
      "ns(x, 3, intercept = TRUE)": /only df =, knots =, Boundary.knots =/,
      "poly(h, 3)": /needs 4 distinct values, but has 3/,
      "poly(x, h)": /degree must be a whole number/,
      "s(ns(x, 3))": /term of its own/,
      "log(poly(x, 2))": /term of its own/,
      "I(x + c(1, 2))": /only give knots or breaks/,
      "rcs(x, 4)": /Use ns\(/,
      "nss(x)": /Did you mean "ns"/,
      "foo(x)": /formulas\. Use/,
    })
  ) await assertRefuses(() => learnt(term), message);
  await assertRefuses(() => covariatesAt(learnt("cut(x, 3)"), rowsOf(R.new)), /"x" is -5 in rows 1, 3/);
});

Deno.test("terms as format 2 stores them give the columns that they gave when it was written", () => {
  const { equation, rows, columns, factors } = JSON.parse(readFileSync(fixturePath("terms/equation_v2.json"), "utf8"));
  assertColumns(equation, rows, columns, "columns");
  const { offset, stratum } = covariatesAt(equation, rowsOf(rows));
  assert.deepEqual([[...offset], [...stratum]], [rows.map(({ a }) => a), rows.map(({ w }) => w)]);
  const now = equation.terms.flatMap((term) => kindOf(term).timeFactors?.(term, 1.5, false) ?? []);
  assert.equal(now.length, factors.length);
  factors.forEach((factor, j) => assertClose(now[j], factor, 1e-12));
});
