import assert from "node:assert/strict";
import pl from "nodejs-polars";
import { LIMITS } from "../../lib/limits.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { fitCopula, fitMargin } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import {
  assertSameFit,
  assertWarns,
  changed,
  coefficient,
  column,
  eyes,
  mixed,
  mixedOutcomes,
  negative,
  outcomes,
} from "./data.ts";

const fit = (data, formula, options = {}) => fitCopula(data, { outcomes, formulas: [formula, "~ risk"], ...options });
const termsOf = (result) =>
  result.coefficients().toRecords().filter((row) => row.equation === 1).slice(1).map((row) => row.term);
const columnsOf = (rows) =>
  Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
const frameWith = (...series) => {
  const own = ["t1", "d1", "t2", "d2", "risk"].map((name) => pl.Series(name, eyes.map((row) => row[name])));
  return pl.DataFrame([...own, ...series]);
};
const ages = eyes.map(({ age }) => age), clean = await fit(eyes, "~ age");

Deno.test("only rows that miss a variable in use are dropped, and they are counted", async () => {
  const gappy = changed(eyes, (_, i) => ({ eye: null, ...i < 3 && { age: null }, ...i === 3 && { t2: NaN } }));
  for (const data of [gappy, pl.DataFrame(columnsOf(gappy))]) {
    const result = await fit(data, "~ age");
    assert.equal(result.n, 193);
    assertWarns(result, /4 of 197 rows/, /"age" in 3/, /rows 1, 2, 3, 4/);
    assertSameFit(result, await fit(eyes.slice(4), "~ age"));
  }
  assert.deepEqual(clean.warnings, []);
});

Deno.test("a level seen only in dropped rows gets no coefficient", async () => {
  const rows = changed(eyes, (_, i) => i === 0 ? { laser: "ablation", age: null } : {});
  assert.deepEqual(termsOf(await fit(rows, "~ age + laser")), ["age", "laserxenon"]);
});

Deno.test("huge and tiny covariates are estimated in their own units", async () => {
  const { estimate, stdError } = coefficient(clean, 1, "age"), at = { margin: 1, times: [20] };
  const [wanted] = clean.predict([{ age: 30 }], at).toRecords();
  for (const [shift, scale] of [[20_000, 1], [0, 1e-9], [0, 1e12]]) {
    const result = await fit(changed(eyes, ({ age }) => ({ age: shift + scale * age })), "~ age");
    assertClose(coefficient(result, 1, "age").estimate * scale, estimate, 1e-8);
    assertClose(coefficient(result, 1, "age").stdError * scale, stdError, 1e-8);
    assertClose(result.predict([{ age: shift + scale * 30 }], at).toRecords()[0].lower, wanted.lower, 1e-6);
    assert.deepEqual(result.warnings, []);
  }
  assertWarns(await fit(changed(eyes, ({ age }) => ({ age: 1e9 + age })), "~ age"), /"age" varies by less/);
});

Deno.test("constant, infinite and collinear columns are refused by name", async () => {
  const rows = changed(eyes, ({ age, laser }, i) => ({
    one: 1,
    site: "a",
    rounded: i % 2 ? 0.3 : 0.1 + 0.2,
    months: 12 * age,
    argon: laser === "argon",
    xenon: laser === "xenon",
    spike: i === 6 ? Infinity : i,
  }));
  for (const name of ["one", "site", "rounded"]) {
    await assertRefuses(() => fit(rows, `~ ${name}`), new RegExp(`"${name}" is constant`));
  }
  await assertRefuses(() => fit(rows, "~ spike"), /"spike" is Infinity in row 7/);
  await assertRefuses(() => fit(rows, "~ age + risk + months"), /terms "age", "months" of/);
  await assertRefuses(() => fit(rows, "~ argon + age + xenon"), /terms "argon", "xenon" of/);
  await assertRefuses(() => fit(rows, "~ age + s(age)"), /"age", "s\(age\)"/);
  await assertRefuses(() => fit(rows, "~ laser * factor(argon)"), /collinear/);
});

Deno.test("a group with no events gets a warning that names its term", async () => {
  const rows = changed(eyes, ({ d1, laser }, i) => ({ laser: d1 === 0 && i % 5 === 0 ? "none" : laser }));
  assertWarns(await fit(rows, "~ laser + age"), /"lasernone" diverges/, /no events/);
  assertWarns(await fit(rows, '~ relevel(laser, ref = "none")'), /argon/, /xenon/, /diverge/);
});

Deno.test("awkward names work in frames, rows and columns", async () => {
  const names = [
    "age at entry",
    "age-1",
    "âge",
    "height",
    "filter",
    "columns",
    "constructor",
    "__proto__",
    "a`\\b",
    "1",
  ];
  for (const name of names) {
    const rows = changed(eyes, ({ age }) => ({ [name]: age })), formula = `~ \`${name.replace(/[`\\]/g, "\\$&")}\``;
    for (const data of [rows, columnsOf(rows), frameWith(pl.Series(name, ages))]) {
      const result = await fit(data, formula);
      assertSameFit(result, clean);
      assert.equal(result.predict(data, { times: [10] }).height, 197);
    }
  }
  await assertRefuses(() => fit(changed(eyes, () => ({ "age-group": 1, "hb-a1c": 1 })), "~ hb-a1c"), /`hb-a1c`/);
  await assertRefuses(() => fit(eyes, "~ constructor"), /no column "constructor"/);
});

Deno.test("integer, BigInt, boolean and categorical columns work", async () => {
  for (const type of [pl.Int8, pl.UInt16, pl.Int64, pl.Float32]) {
    assertSameFit(await fit(frameWith(pl.Series("age", ages).cast(type)), "~ age"), clean);
  }
  for (const age of [Int32Array.from(ages), BigInt64Array.from(ages, BigInt), ages.map(BigInt)]) {
    assertSameFit(await fit({ ...columnsOf(eyes), age }, "~ age"), clean);
  }
  const lasers = eyes.map(({ laser }) => laser), byText = await fit(eyes, "~ laser");
  assertSameFit(await fit(frameWith(pl.Series("laser", lasers, pl.Categorical)), "~ laser"), byText);
  assertSameFit(await fit(frameWith(pl.Series("laser", lasers.map((one) => one === "xenon"))), "~ laser"), byText);
});

Deno.test("data of the wrong shape are refused", async () => {
  await assertRefuses(() => fit("eyes.csv", "~ age"), /readTable/);
  await assertRefuses(() => fit(Promise.resolve(eyes), "~ age"), /await/);
  await assertRefuses(() => fit([[1, 2]], "~ age"), /row must be an object/);
  await assertRefuses(() => fit({ ...columnsOf(eyes), age: [1] }, "~ age"), /"age" has 1 values/);
  await assertRefuses(() => fit(changed(eyes, () => ({ age: [1] })), "~ age"), /"age" holds a list/);
  await assertRefuses(() => fit({ t1: { length: LIMITS.rows + 1 } }, "~ age"), /limit/);
});

Deno.test("a misspelt column, copula, link or option is refused with the nearest name", async () => {
  await assertRefuses(() => fit(eyes, "~ agee"), /Did you mean "age"/);
  await assertRefuses(() => fit(eyes, "~ age", { factors: ["rsk"] }), /factors/, /Did you mean "risk"/);
  await assertRefuses(() => fit(eyes, "~ age", { copula: "c0" }), /Did you mean "C0"/);
  await assertRefuses(() => fit(eyes, "~ age", { margins: ["PH", "probbit"] }), /margins\[1\]/, /mean "probit"/);
  await assertRefuses(() => fit(eyes, "~ age", { formula: "~ age" }), /Did you mean "formulas"/);
  await assertRefuses(() => fit(eyes, "~ age", { copula: "T", dof: 0 }), /dof must be a number above 0/);
  await assertRefuses(() => fitMargin(eyes, { outcome: outcomes[0], lnk: "PO" }), /Did you mean "link"/);
  assertSameFit(await fit(eyes, "~ age", { margins: ["-cloglog", "-cloglog"] }), clean);
});

Deno.test("a smooth of few distinct values loses rank with a warning", async () => {
  const rows = changed(eyes, ({ age }) => ({ band: Math.floor(age / 12), old: age > 30 }));
  const result = await fit(rows, "~ s(band)");
  assertWarns(result, /s\(band\)/, /from 10 to 5/);
  assert.ok(result.converged);
  await assertRefuses(() => fit(rows, "~ s(old)"), /3 distinct values/);
  await assertRefuses(() => fit(rows, "~ s(laser)"), /factor/);
});

Deno.test("numbers stored as text are flagged, and too many levels refused", async () => {
  assertWarns(await fit(changed(eyes, ({ age }, i) => ({ age: i ? age % 12 : "n/a" })), "~ age"), /as text/, /"n\/a"/);
  const many = (id) => fitCopula(changed(mixed, id), { outcomes: mixedOutcomes, formulas: ["~ factor(id)", "~ 1"] });
  await assertRefuses(() => many((_, i) => ({ id: i })), /600 levels/, new RegExp(`${LIMITS.factorLevels}`));
  await assertRefuses(() => many((_, i) => ({ id: i || "<0.1" })), /correct "<0.1"/);
});

Deno.test("dependence of the wrong sign ends at independence and names a rotation", async () => {
  const formulas = ["~ x1", "~ x1"];
  for (
    const [rows, copula, rotation] of [
      [negative, "C0", /"C90" or "C270"/],
      [negative, "J180", /"J90" or "J270"/],
      [negative, "GAL0", /"GAL90"/],
      [negative, "HO", /"G90"/],
      [mixed, "G90", /"G0" or "G180"/],
    ]
  ) {
    const result = await fitCopula(rows, { outcomes: mixedOutcomes, formulas, copula });
    assert.ok(result.converged, copula);
    assertClose(result.kendallTau, 0, 1e-3, copula);
    assertWarns(result, /independence/, rotation);
    // At independence the likelihood is that of the two margins alone.
    const [first, second] = await Promise.all(
      mixedOutcomes.map((outcome) => fitMargin(rows, { outcome, formula: "~ x1" })),
    );
    assertClose(result.logLik, first.logLik + second.logLik, 0.02, copula);
  }
  assertWarns(await fitCopula(mixed, { outcomes: mixedOutcomes, formulas, copula: "FGM" }), /limit of the FGM/);
});

Deno.test("near-perfect dependence gives finite results or no claim of convergence, and a warning", async () => {
  const random = randomStream(1, "twins");
  for (const [noise, copulas] of [[0.01, ["N", "C0", "G0", "F", "PL"]], [0, ["F"]]]) {
    const rows = changed(eyes, ({ t2, d2 }) => ({ t1: t2 * Math.exp(noise * random.normal()), d1: d2 }));
    for (const copula of copulas) {
      const result = await fitCopula(rows, { outcomes, copula });
      const numbers = [result.logLik, result.aic, result.kendallTau, ...column(result.coefficients(), "stdError")];
      if (result.converged) assert.ok(numbers.every(Number.isFinite), `${copula}: ${numbers}`);
      assertWarns(result, result.converged ? /all but fixes/ : /did not converge/);
    }
  }
});

Deno.test("a whole weight counts as that many rows, and 0 as none", async () => {
  const rows = changed(eyes, (_, i) => ({ w: i % 3 })), options = { formulas: ["~ age", "~ risk", "~ type"] };
  const repeated = await fit(rows.flatMap((row) => Array(row.w).fill(row)), "", options);
  for (const weights of ["w", rows.map(({ w }) => w)]) {
    const result = await fit(rows, "", { ...options, weights });
    assertSameFit(result, repeated, 0.01);
    assertClose(result.kendallTau, repeated.kendallTau, 1e-4);
    assert.equal(result.n, 131);
  }
  await assertRefuses(
    () => fit(changed(rows, (_, i) => ({ w: 3 - i })), "~ age", { weights: "w" }),
    /"w"/,
    /rows 5, 6/,
  );
  await assertRefuses(() => fit(rows, "~ age", { weights: [1, 2] }), /197 numbers/);
});

Deno.test("terms have R's names, order and contrasts", async () => {
  const rows = changed(eyes, ({ risk }, i) => ({ g: ["b", "B", "a"][i % 3], k: risk > 10 ? 10 : 9, k10: i % 7 }));
  for (
    const [formula, terms] of Object.entries({
      "~ g": ["gb", "gB"],
      "~ factor(k)": ["factor(k)10"],
      "~ age:risk + laser": ["laserxenon", "age:risk"],
      "~ g * laser": ["gb", "gB", "laserxenon", "gb:laserxenon", "gB:laserxenon"],
      "~ age:laser": ["age:laserargon", "age:laserxenon"],
      "~ laser / age": ["laserxenon", "laserargon:age", "laserxenon:age"],
      "~ log(age+1) + I(risk ^ 2)": ["log(age + 1)", "I(risk^2)"],
      '~ relevel(g, ref = "b")': ['relevel(g, ref = "b")a', 'relevel(g, ref = "b")B'],
    })
  ) assert.deepEqual(termsOf(await fit(rows, formula)), terms);
  assert.deepEqual(termsOf(await fit(rows, "~ k + k10", { factors: ["k"] })), ["k10", "k10.1"]);
});

Deno.test("a transform gives the fit of the column computed beforehand", async () => {
  const rows = changed(eyes, ({ age, risk, laser }) => ({ a: Math.log(age + 1), b: risk ** 2, c: laser === "xenon" }));
  assertSameFit(
    await fit(rows, '~ s(log(age + 1)) + I(risk^2) + I(laser == "xenon")'),
    await fit(rows, "~ s(a) + b + c"),
  );
  const gappy = changed(eyes, (_, i) => ({ age: [null, 5, 0][i] ?? (i ? 9 + i : null) }));
  await assertRefuses(() => fit(gappy, "~ log(age)"), /"log\(age\)" is -Infinity in row 3 /);
});

Deno.test("a margin's formula must be that margin's", async () => {
  assertSameFit(await fit(eyes, "t1 ~ age"), clean);
  assertSameFit(await fit(eyes, 't1 ~ age + s(t1, bs = "mpi", k = 10)'), await fit(eyes, '~ s(t1, bs = "mpi") + age'));
  await assertRefuses(() => fit(eyes, "t2 ~ age"), /left side must be t1/);
  await assertRefuses(() => fit(eyes, '~ s(age, bs = "mpi")'), /one baseline/);
  await assertRefuses(() => fit(eyes, "~ s(t1)"), /"t1" is part of an outcome/);
  await assertRefuses(() => fit(eyes, "~ d2"), /"d2" is part of an outcome/);
  await assertRefuses(() => fit(eyes, "", { formulas: ["~ 1", "~ 1", "t1 ~ age"] }), /dependence formula/);
  await assertRefuses(() => fit(eyes, "", { formulas: [] }), /formulas must list/);
});

Deno.test("a baseline in log time is the plain baseline of the logged times", async () => {
  const logged = changed(eyes, ({ t1 }) => ({ t1: 5 + Math.log(t1) }));
  const [inLog, plain] = [
    await fit(eyes, '~ age + s(log(t1), bs = "mpi", k = 7)'),
    await fit(logged, '~ age + s(t1, bs = "mpi", k = 7)'),
  ];
  assertClose(coefficient(inLog, 1, "age").estimate, coefficient(plain, 1, "age").estimate, 1e-5);
  assert.equal(column(inLog.smooths(), "term")[0], "s(log(t1))");
  const survival = (result, time) => column(result.predict([{ age: 20 }], { times: [time] }), "estimate")[0];
  assertClose(survival(inLog, 30), survival(plain, 5 + Math.log(30)), 1e-4);
});

Deno.test("products and powers of covariates far from zero keep their standard errors, and do not diverge", async () => {
  const cases = [["age * risk", "age:risk"], ["age + I(age^2)", "I(age^2)"], ["age * laser", "age:laserxenon"]];
  for (const [terms, highest] of cases) {
    const near = await fit(eyes, `~ ${terms}`), subject = { age: 30, risk: 9, laser: "xenon" };
    for (const shift of [20_000, 200_000]) {
      const moved = ({ age, risk }) => ({ age: age + shift, risk: risk + shift });
      const far = await fit(changed(eyes, moved), `~ ${terms}`);
      assert.doesNotMatch(far.warnings.join(), /diverge/);
      for (const field of ["estimate", "stdError"]) {
        assertClose(coefficient(far, 1, highest)[field] / coefficient(near, 1, highest)[field], 1, 1e-4, terms);
      }
      const [actual, wanted] = [[far, changed([subject], moved)], [near, [subject]]]
        .map(([result, rows]) => result.predict(rows, { times: [20] }).toRecords()[0]);
      assertClose(actual.estimate, wanted.estimate, 1e-6, terms);
      if (Math.abs(actual.lower - wanted.lower) > 1e-5) assertWarns(far, /rounding may spoil/);
    }
  }
});

Deno.test("a mark of a missing value among a few numbers is flagged, unless the factor is meant", async () => {
  const marked = (mark, spell) => changed(eyes, ({ age }, i) => ({ old: i % 20 ? spell(Number(age > 20)) : mark }));
  assertWarns(await fit(marked("?", Number), "~ old"), /"old" holds numbers as text/, /"\?"/);
  assertWarns(await fit(marked("NA", String), "~ old"), /"old" holds numbers as text/, /"NA"/);
  assert.deepEqual((await fit(marked("?", Number), "~ old", { factors: ["old"] })).warnings, []);
  assert.deepEqual((await fit(marked("2+", String), "~ old")).warnings, []);
});

Deno.test("warnings count events by weight, and judge divergence whatever the weights' scale", async () => {
  const weighted = (rows, weight, formula) => fit(rows, formula, { weights: rows.map(() => weight) });
  assertWarns(await weighted(eyes, 1 / 197, "~ age"), /"t1" has only 0.274 events/, /weights' scale/);
  assert.doesNotMatch((await weighted(eyes, 1e-6, "~ laser")).warnings.join(), /diverge/);
  assertWarns(await weighted(eyes.slice(0, 24), 1, "~ age"), /"t1" has only \d events/);
  assert.doesNotMatch((await weighted(eyes.slice(0, 24), 9, "~ age")).warnings.join(), /has only/);
  const rows = changed(eyes, ({ d1, laser }, i) => ({ laser: d1 === 0 && i % 5 === 0 ? "none" : laser }));
  assertWarns(await weighted(rows, 1e12, "~ laser"), /"lasernone" diverges/);
});

Deno.test("a smooth stands for its variable's main effect in an interaction with a factor", async () => {
  const result = await fit(eyes, "~ s(age) + laser + laser:age");
  assert.deepEqual(termsOf(result), ["laserxenon", "laserxenon:age"]);
  assertSameFit(result, await fit(eyes, '~ s(age) + laser + I(age * (laser == "xenon"))'));
});
