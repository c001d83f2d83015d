import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as Plot from "@observablehq/plot";
import * as fc from "fast-check";
import { textWidth, wrap } from "../../lib/view/style.ts";
import * as bisurv from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { chromiumPath, layoutFaults, withBrowser } from "./browser.ts";
import {
  awkward,
  emptySelection,
  eyeFit,
  eyes,
  failedFit,
  LONG,
  mixedFit,
  OUTCOMES,
  SCRIPT,
  textOf,
} from "./examples.ts";

const { plotCopulas, plotPath, plotSelection, plotStudy, plotSurvival } = bisurv;
const FIT_CHARTS = ["Coefficients", "Effects", "Survival", "ConditionalSurvival", "JointSurvival", "Residuals"]
  .map((name) => bisurv[`plot${name}`]);

const COMPARISON = [
  { copula: "F", name: "Frank", aic: 100, bic: 130, delta: 0, kendallTau: 0.25 },
  { copula: "C90", name: "Clayton, rotated 90°", aic: 101, bic: 134.5, delta: 4.5, kendallTau: -0.1 },
  { copula: "J0", name: "Joe", aic: null, bic: null, delta: null, kendallTau: null },
];
const study = await bisurv.simulationStudy({ n: 200, p: 12, dataSets: 2, replicates: 4, workers: 1 });

Deno.test("the selection chart shows each margin's frequencies in order, and colours the selected", async () => {
  const { selection } = await awkward(), svg = plotSelection(selection, { top: 5, width: 2400 }).toSVG();
  const rows = selection.frequencies().toRecords(), text = textOf(svg);
  for (const margin of [1, 2, 3]) {
    const own = rows.filter((row) => row.margin === margin).filter(({ selected }, i) => selected || i < 5);
    const shares = own.map(({ frequency }) => `${Math.round(100 * frequency)}%`);
    const names = own.map(({ covariate }) => covariate.replace("\u0007", "\ufffd"));
    assert.ok(text.includes([...names, ...shares].join(" ")), text);
  }
  assert.equal(svg.match(/<line[^>]*stroke="#0072b2"/g).length, rows.filter(({ selected }) => selected).length);
});

Deno.test("the path names the chosen size and set of the round asked for", async () => {
  const { selection } = await awkward();
  for (const round of [1, 2]) {
    const text = textOf(plotPath(selection, { round, width: 2400 }).toSVG());
    const [{ k, set }] = selection.path({ round }).toRecords().filter(({ chosen }) => chosen);
    assert.ok(text.includes(`Chosen: ${set || "nothing"}`) && text.includes(`least at k = ${k}`), text);
  }
  await assertRefuses(() => plotPath(selection, { round: 99 }), /round/);
});

Deno.test("an empty selection and a failed fit say so on their charts", async () => {
  assert.match(textOf(plotSelection(await emptySelection()).toSVG()), /Nothing was selected/);
  for (const plot of FIT_CHARTS) {
    const svg = plot(await failedFit()).toSVG();
    assert.match(textOf(svg), /did not converge/);
    assert.doesNotMatch(svg, /NaN|Infinity/);
  }
});

Deno.test("the copula chart finds its criterion and lists a failed fit", async () => {
  assert.match(textOf(plotCopulas(COMPARISON).toSVG()), /Δ 4\.5, τ −0\.10 did not fit.*the BIC above/);
  const frame = await bisurv.compareCopulas(await eyes(), {
    outcomes: OUTCOMES,
    copulas: ["N", "F", "J0"],
    workers: 1,
  });
  assert.match(textOf(plotCopulas(frame).toSVG()), /Frank \(F\) Gaussian \(N\) Joe \(J0\) Δ 0\.0.*the AIC above/);
  await assertRefuses(() => plotCopulas([{ copula: "N" }]), /"delta"/, /compareCopulas/);
});

Deno.test("the study chart's bars are as long as its counts", () => {
  assert.match(textOf(plotStudy(study).toSVG()), /Scenario A, margin 2 True set: x1, x3.*2 data sets/);
  const [row] = study.performance().toRecords();
  const svg = plotStudy([{ ...row, falsePositives: 0.5, falseNegatives: 2 }]).toSVG();
  const length = (colour) => {
    const [line] = svg.match(new RegExp(`<line[^>]*stroke="${colour}"[^>]*>`));
    return line.match(/x2="(.*?)"/)[1] - line.match(/x1="(.*?)"/)[1];
  };
  assert.equal((length("#0072b2") / length("#e69f00")).toFixed(2), "4.00");
});

Deno.test("Plot's options override a chart's own, and the legend follows the colours", async () => {
  const fit = await eyeFit();
  const svg = plotSurvival(fit, {
    by: "type",
    width: 500,
    title: "Figure 2",
    caption: "",
    x: { label: "Months" },
    color: { range: ["purple", "teal"] },
    style: { fontFamily: "serif" },
    marks: [Plot.ruleY([0.5], { stroke: "gold" })],
  }).toSVG();
  assert.match(svg, /^<svg[^>]* width="500"/);
  assert.match(textOf(svg), /Figure 2.*Months/);
  assert.doesNotMatch(svg, /Thick lines|>Time<|#0072b2/);
  assert.match(svg, /<path d="M0,8h24" stroke="teal"/);
  assert.match(svg, /style="font-family: ?serif/);
  assert.equal(svg.match(/stroke="gold"/g).length, 2);
  await assertRefuses(() => plotSurvival(fit, { widht: 500 }), /Did you mean "width"/);
  await assertRefuses(() => plotSurvival(fit, { width: 10 }), /width/);
  await assertRefuses(() => plotSurvival(fit, { x: "Months" }), /x must be/);
  await assertRefuses(() => plotSurvival(eyeFit()), /await/);
  await assertRefuses(() => plotSelection(fit), /brbvs/);
});

Deno.test("a chart is the same every time, small, and offers itself to a notebook as SVG", async () => {
  const fit = await mixedFit();
  for (const plot of FIT_CHARTS) {
    const chart = plot(fit), bundle = chart[Symbol.for("Jupyter.display")]();
    assert.equal(bundle["image/svg+xml"], plot(fit).toSVG());
    assert.ok(chart.toSVG().length < 40_000);
    assert.match(Deno.inspect(chart), /^\[Chart: .{10,120}\]$/);
  }
});

Deno.test("save writes SVG or PNG, and refuses an unknown ending", async () => {
  const folder = Deno.makeTempDirSync(), chart = plotSelection((await awkward()).selection);
  try {
    await chart.save(join(folder, "a.svg"));
    await chart.save(join(folder, "b.PNG"), { scale: 2 });
    await assertRefuses(() => chart.save(join(folder, "c.jpg")), /\.svg, \.pdf or \.png/);
    await assertRefuses(() => chart.save(join(folder, "absent", "d.svg")), /folder does not exist/);
    assert.deepEqual(readdirSync(folder).sort(), ["a.svg", "b.PNG"]);
    assert.equal(readFileSync(join(folder, "a.svg"), "utf8").trim(), chart.toSVG());
    const png = readFileSync(join(folder, "b.PNG"));
    assert.deepEqual([png.toString("latin1", 1, 4), png.readUInt32BE(16)], ["PNG", 1440]);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

Deno.test("wrapping loses no character and overruns no line", async () => {
  const property = fc.property(
    fc.string({ unit: "grapheme", maxLength: 120 }),
    fc.integer({ min: 30, max: 300 }),
    (text, width) => {
      const lines = wrap(text, width);
      assert.equal(lines.join("").replace(/\s/g, ""), text.replace(/\s/g, ""));
      assert.ok(lines.every((line) => textWidth(line) <= width));
    },
  );
  await fc.assert(property, { seed: 1 });
});

Deno.test("importing bisurv loads neither the DOM nor the PNG renderer", () => {
  const script = `
    import { createRequire } from "node:module";
    const { plotCopulas } = await import("bisurv"), { cache } = createRequire(import.meta.url);
    const loaded = () => ["linkedom", "resvg"].map((name) => Object.keys(cache).some((path) => path.includes(name)));
    const before = loaded();
    plotCopulas(${JSON.stringify(COMPARISON)});
    console.log(JSON.stringify([before, loaded()]));`;
  const output = execFileSync(Deno.execPath(), ["eval", script], { cwd: import.meta.dirname, encoding: "utf8" });
  assert.deepEqual(JSON.parse(output), [[false, false], [true, false]]);
});

Deno.test("in Chromium every chart is well-formed, with awkward names whole, unclipped and apart", {
  ignore: !chromiumPath,
}, async () => {
  const { selection, fit } = await awkward(), plain = await eyeFit();
  const charts = [720, 320].flatMap((width) => [
    ...[plotSelection, plotPath].map((plot) => plot(selection, { width, title: SCRIPT + LONG })),
    ...FIT_CHARTS.flatMap((plot) => [plot(fit, { width }), plot(plain, { width })]),
    plotSurvival(fit, { width, by: "arm" }),
    plotCopulas(COMPARISON, { width }),
    plotStudy(study, { width }),
  ]).map((chart) => chart.toSVG());
  await withBrowser(async (browser) => {
    const page = await browser.newPage();
    await page.setContent(charts.join("<br>"));
    assert.deepEqual(await layoutFaults(page), []);
    assert.equal(await page.locator("script, img").count(), 0);
    const texts = await page.evaluate((charts) =>
      charts.map((svg) => {
        const parsed = new DOMParser().parseFromString(svg, "image/svg+xml");
        return parsed.querySelector("parsererror") ? null : parsed.documentElement.lastChild.textContent;
      }), charts);
    assert.ok(!texts.includes(null));
    for (const name of [SCRIPT, LONG]) assert.ok(texts[4].replaceAll(" ", "").includes(name.replaceAll(" ", "")));
  });
});

Deno.test("outside a notebook, display prints each value in order", () => {
  const script = `
    import { display, plotCopulas } from "bisurv";
    await display("First", plotCopulas(${JSON.stringify(COMPARISON)}));`;
  const output = execFileSync(Deno.execPath(), ["eval", script], { cwd: import.meta.dirname, encoding: "utf8" });
  assert.match(output, /^First\n\[Chart: Copulas ranked by BIC/);
});
