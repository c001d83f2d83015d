import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseFormula } from "../../lib/formula/formula.ts";
import { quoteName } from "../../lib/formula/names.ts";
import { deparse, parseSyntax } from "../../lib/formula/syntax.ts";
import { evaluateTransform } from "../../lib/formula/transform.ts";
import { InputError } from "../../lib/input_error.ts";
import { LIMITS } from "../../lib/limits.ts";
import { covariatesAt, readEquation } from "../../lib/terms/equation.ts";
import { columnsOf } from "../../lib/terms/term.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { specifyMargin } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const labels = (source) => parseFormula(source).terms.map((term) => term.map(deparse).join(":")).join(" ");

const table = toTable(Array.from({ length: 60 }, (_, i) => (
  { t: i + 1, a: Math.sin(i) + 2, b: i % 7, c: i % 2, g: "xyz"[i % 3] }
)));
const build = (formula) => buildModel(table, specifyMargin(table, { outcome: { time: "t" }, formula }));

Deno.test("terms expand as in R", () => {
  for (
    const [source, terms] of Object.entries({
      "~ 1": "",
      "y ~ 1 + a + a": "a",
      "~ a*b*c": "a b c a:b a:c b:c a:b:c",
      "~ b:a + a + a:b": "a b:a",
      "~ (a + b):(c + d)": "a:c a:d b:c b:d",
      "~ (a + b + c)^2": "a b c a:b a:c b:c",
      "~ a*b - a:b": "a b",
      "~ (a + b)/c": "a b a:b:c",
      "~ a + b:c*d": "a d b:c b:c:d",
      "~ x.1 +\n`a b` + größe": "x.1 `a b` größe",
      "~ I(-a^2*b/2)+log(a+1,base=2)": "I(-a^2 * b/2) log(a + 1, base = 2)",
    })
  ) assert.equal(labels(source), terms, source);
});

Deno.test("smooth terms take k and bs", () => {
  const { terms, baseline } = readEquation("t ~ s(log(t), bs = 'mpi') + s(a, k=4, bs=\"tp\") + s(b)", "t");
  assert.deepEqual([baseline.term, baseline.size, baseline.logTime], ["s(log(t))", 10, true]);
  assert.deepEqual(terms.map(({ label, k }) => [label, k]), [["s(a)", 4], ["s(b)", 10]]);
});

Deno.test("an error puts a caret under its place", async () => {
  // § marks where the caret belongs.
  for (
    const [marked, message] of Object.entries({
      "~ a + §* b": /Expected a term/,
      "~ a +§": /ends where a term/,
      "~ a §b": /backticks/,
      "~ (a + b§": /"\)"/,
      "~ a§)": /operator or the end/,
      "~ §`a": /never closed/,
      "~ a§$b": /cannot hold "\$"/,
      "§a + b": /needs a ~/,
      "~ a §- 1": /intercept/,
      "~ §0 + a": /intercept/,
      "~ a§^2": /I\(x\^2\)/,
      "~ §.": /Name each covariate/,
      '~ §"a"': /backticks/,
      "~ a §> 2": /inside I/,
      "~ b:§s(a)": /interaction/,
      "~ s(a, k = §2)": /k must be/,
      '~ s(a, bs = §"ps")': /bs must be/,
      "~ s(a, m = §2)": /only k =, bs =, by =/,
      "~ §lg(a)": /Did you mean "log"/,
      "~ §sqrt(a, b)": /one unnamed argument/,
      "~ I(§factor(b))": /term of its own/,
      '~ relevel(g, §"w")': /"x", "y", "z"/,
      "~ §evaluate(a)": /not available/,
      "~ §constructor(a)": /not available/,
    })
  ) {
    await assertRefuses(
      () => build(marked.replace("§", "")),
      message,
      new RegExp(`\\n {${2 + marked.indexOf("§")}}\\^$`),
    );
  }
});

Deno.test("arithmetic has R's precedence and values", () => {
  const row = toTable([{ a: 3, b: -7, tiny: 1e-20, g: "x", pi: 2 }]);
  for (
    const [source, value] of Object.entries({
      "-a^2": -9,
      "2^a^2": 512,
      "2^-1 * a": 1.5,
      "a - 1 - 1": 1,
      "12 / a / 2": 2,
      "b %% a": 2,
      "log(8, base = 2) + log10(1e3L)": 6,
      "pmax(a, b, 0) + ceiling(0.2)": 4,
      "(a > 2) + (tiny > 0) + (b >= 0)": 2,
      '!a == 2 & g != "y" | b > 0': 1,
      "I(a > 2 & b < 0) * pi": 2,
      "I(!(a > 5))": 1,
    })
  ) assertClose(evaluateTransform(parseSyntax(source), { data: row, learnt: {} })[0], value, 1e-12, source);
  for (const source of ["sqrt(b)", "log(b)", "b^0.5", "log(b) > 0", "pmax(log(b), 1)", "!(log(b) > 0)"]) {
    assert.ok(Number.isNaN(evaluateTransform(parseSyntax(source), { data: row, learnt: {} })[0]), source);
  }
});

Deno.test("any name can be quoted", async () => {
  const names = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: fc.constantFrom(..."`\\.1_ s") }));
  await fc.assert(fc.property(names, (name) => parseFormula(`~ ${quoteName(name)}`).terms[0][0].name === name), {
    seed: 1,
    numRuns: 1000,
  });
});

Deno.test("formulas past the limits are refused, and those at them are not", async () => {
  const nested = (depth) => `~ ${"(".repeat(depth)}a${")".repeat(depth)}`;
  const names = (count) => Array.from({ length: count }, (_, i) => `x${i}`);
  assert.equal(labels(nested(LIMITS.formulaNesting)), "a");
  assert.equal(parseFormula(`~ ${names(LIMITS.formulaTerms).join("+")}`).terms.length, LIMITS.formulaTerms);
  assert.equal(build(`~ I(${Array(LIMITS.formulaTerms).fill("a").join("+")})`).design.equations[0].means.length, 1);
  for (
    const source of [
      nested(LIMITS.formulaNesting + 1),
      nested(40_000),
      `~${"-".repeat(9000)}a`,
      `~a${"^2".repeat(900)}`,
    ]
  ) {
    await assertRefuses(() => parseFormula(source), /nest/);
  }
  for (const source of [names(5000).join("+"), names(40).join("*"), `(${names(900).join("+")})^900`]) {
    await assertRefuses(() => parseFormula(`~ ${source}`), /1000 terms/);
  }
  await assertRefuses(() => parseFormula("~a" + " ".repeat(LIMITS.formulaLength)), /characters/);
  await assertRefuses(() => build("~ factor(a):factor(a + 1):g"), /1000 coefficients/);
});

Deno.test("fuzzed formulas give a model or an InputError, and print back as they parse", async () => {
  const atoms = fc.constantFrom("a", "b", "c", "g", "t", "`a`", "1", "0", "2", "1e999", '"x"', "__proto__");
  const operators = fc.constantFrom(..."+++**::-/^~<&|", "==", "%%");
  const callees = fc.constantFrom("", "", "I", "s", "log", "factor", "relevel", "pmin", "import", "toString");
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 5 },
      atoms,
      fc.tuple(tie("expression"), operators, tie("expression")).map((parts) => parts.join(" ")),
      fc.tuple(fc.constantFrom(..."-+!"), tie("expression")).map((parts) => parts.join("")),
      fc.tuple(callees, tie("expression"), fc.constantFrom("", "", "", ", k = 3", ', "x"', ', bs = "mpi"', ", b"))
        .map(([callee, first, rest]) => `${callee}(${first}${rest})`),
    ),
  }));
  const debris = fc.array(fc.oneof(atoms, operators, callees, fc.constantFrom(..."()(),=`\"'\\ .\0\ud800")));
  let built = 0;
  const check = (text) => {
    try {
      const printed = deparse(parseSyntax(text));
      assert.equal(deparse(parseSyntax(printed)), printed);
      assert.ok(
        columnsOf(build(`~ ${text}`).problem.margins[0].covariates).every((values) => values.every(Number.isFinite)),
      );
      built++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  };
  const texts = fc.oneof(expression, expression, debris.map((parts) => parts.join("")), fc.string({ unit: "binary" }));
  await fc.assert(fc.property(texts, check), { seed: 7, numRuns: 6000 });
  assert.ok(built > 300, `only ${built} formulas were valid`);
});

Deno.test("fuzzed calls of the term functions give finite columns or an InputError", async () => {
  const variables = fc.constantFrom(
    "a",
    "a",
    "b",
    "b",
    "c",
    "g",
    "t",
    "log(t)",
    "1",
    "I(1/c)",
    "scale(a)",
    "cut(a, 2)",
  );
  const settings = fc.constantFrom(
    ..."2 3 0 1e999 c(1,2.5) c(-Inf,2,Inf) 1:3 seq(0,6,2) seq(1,1,0) quantile(a) mean(b) TRUE k=3 k=c(3,4) df=2".split(
      " ",
    ),
    ...'by=g by=c by=a by=t bs="re" bs="cr" knots=2 Boundary.knots=c(9,10) raw=T right=F scale=0 x=a "x"'.split(" "),
  );
  const call = fc.tuple(
    fc.constantFrom("s", "s", "te", "ns", "poly", "cut", "scale", "strata", "offset", "mean", "splines::ns"),
    variables,
    fc.array(fc.oneof(settings, settings, variables), { maxLength: 2 }),
  ).map(([callee, first, rest]) => `${callee}(${[first, ...rest]})`);
  const joined = fc.tuple(call, fc.constantFrom(..."++:*"), fc.oneof(call, variables)).map((parts) => parts.join(" "));
  let built = 0;
  const check = (text) => {
    try {
      const { design, problem, data } = build(`~ ${text}`), columns = columnsOf(problem.margins[0].covariates);
      assert.ok(columns.every((values) => values.every(Number.isFinite)));
      assert.deepEqual(columnsOf(covariatesAt(JSON.parse(JSON.stringify(design.equations[0])), data)), columns);
      built++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  };
  await fc.assert(fc.property(fc.oneof(call, joined), check), { seed: 3, numRuns: 1500 });
  assert.ok(built > 100, `only ${built} formulas were valid`);
});

Deno.test("rounding and extremes have no tolerance, as in R", () => {
  const at = (source, x) => evaluateTransform(parseSyntax(source), { data: toTable({ x: [x] }), learnt: {} })[0];
  assert.equal(at("floor(x / 0.1)", 0.3), 2);
  assert.equal(at("ceiling(x)", 1e-17), 1);
  assert.equal(at("pmax(x, 0)", -1e-17), 0);
  assert.equal(at("pmin(0, x)", -1e-17), -1e-17);
  assert.ok(Number.isNaN(at("pmax(0, log(x))", -1)));
});
