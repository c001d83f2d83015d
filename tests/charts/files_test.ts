import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { crc32, inflateSync } from "node:zlib";
import { warningTexts } from "../../lib/diagnostics/diagnostic.ts";
import { fontWarnings } from "../../lib/charts/picture_files.ts";
import {
  kaplanMeier,
  plotCoefficients,
  plotEffects,
  plotJointSurvival,
  plotKaplanMeier,
  plotSurvival,
} from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { eyeFit, eyes, OUTCOMES, textOf } from "./examples.ts";

async function saved(chart, name, options) {
  const folder = Deno.makeTempDirSync();
  try {
    await chart.save(join(folder, name), options);
    return readFileSync(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const TITLE = "Kendall's τ ≥ 0.5 in Łódź & Київ";

Deno.test("a PDF is one page of vectors at the chart's size, with its font embedded", async () => {
  const chart = plotEffects(await eyeFit(), { title: TITLE, width: 500 }), pdf = await saved(chart, "a.pdf");
  const source = pdf.toString("latin1");
  assert.match(source, /\/MediaBox \[0 0 360 /);
  assert.match(source, /\/Count 1\n/);
  assert.match(source, /\+Arimo-Bold[^]*\/FontFile2/);
  assert.doesNotMatch(source, /\/Subtype \/Image|Helvetica/);
  assert.deepEqual(await saved(chart, "b.pdf"), pdf);
});

Deno.test("a PDF's text reads back", { ignore: !!spawnSync("pdftotext", ["-v"]).error }, async () => {
  const input = await saved(plotCoefficients(await eyeFit(), { title: TITLE }), "a.pdf");
  assert.ok(spawnSync("pdftotext", ["-", "-"], { input }).stdout.toString().includes(TITLE));
});

Deno.test("in a PDF, a contour's label is drawn over its white outline", async () => {
  const pdf = await saved(plotJointSurvival(await eyeFit(), { by: "type" }), "a.pdf");
  const page = [...pdf.toString("latin1").matchAll(/\nstream\n([^]*?)\nendstream/g)]
    .map(([, stream]) => inflateSync(Buffer.from(stream, "latin1")).toString()).find((text) => text.includes("\nBT\n"));
  // "2 Tr" fills text and then outlines it.
  const texts = page.match(/\nBT\n[^]*?\nET\n/g), outlined = texts.filter((text) => text.includes("2 Tr\n"));
  const glyphsOf = (text) => text.match(/.* Tm\n.* Tj/g).join();
  assert.ok(outlined.length > 0);
  for (const text of outlined) assert.ok(!outlined.includes(texts.findLast((one) => glyphsOf(one) === glyphsOf(text))));
});

Deno.test("a character that no font has is named", async () => {
  const svg = plotCoefficients(await eyeFit(), { title: "τ → \u{10fff0}" }).toSVG();
  assert.match(warningTexts(await fontWarnings([svg])).join(), /has "\u{10fff0}", so/u);
});

Deno.test("a PNG states its resolution", async () => {
  const chart = plotCoefficients(await eyeFit(), { width: 300 });
  for (const [options, dpi] of [[{}, 300], [{ dpi: 600 }, 600], [{ scale: 2 }, 200]]) {
    const png = await saved(chart, "a.png", options), at = png.indexOf("pHYs");
    assert.deepEqual([png.readUInt32BE(16), Math.round(png.readUInt32BE(at + 4) * 0.0254)], [3 * dpi, dpi]);
    assert.equal(png.readUInt32BE(at + 13), crc32(png.subarray(at, at + 13)));
  }
  await assertRefuses(() => saved(chart, "a.png", { dpi: 300, scale: 2 }), /not both/);
});

const curvesOf = (chart) => [...chart.toSVG().matchAll(/<path[^>]* d="(M[^"]{200,})"/g)].map(([, path]) => path);

Deno.test("a change of unit relabels an axis and leaves the curves where they are", async () => {
  const fit = await eyeFit(), options = { by: "type", marginLeft: 50 };
  const chart = plotSurvival(fit, { ...options, x: { transform: (months) => months / 16 }, y: { percent: true } });
  assert.ok(curvesOf(chart).length >= 4);
  assert.deepEqual(curvesOf(chart), curvesOf(plotSurvival(fit, options)));
  assert.match(textOf(chart.toSVG()), /80 100 0 1 2 3 4 /);
});

Deno.test("the numbers at risk follow a change of unit, under one label", async () => {
  const curves = await kaplanMeier(await eyes(), { outcome: OUTCOMES[0] });
  const chart = plotKaplanMeier(curves, {
    times: [0, 24, 48],
    x: { transform: (months) => months / 12, label: "Years" },
  });
  const text = textOf(chart.toSVG()), atRisk = curves.curves({ times: [0, 24, 48] }).getColumn("atRisk").toArray();
  assert.ok(text.includes(" 0 2 4 ") && text.includes(atRisk.join(" ")), text);
  assert.equal(text.match(/Years/g).length, 1);
});

Deno.test("a log axis leaves out zero and keeps the curves, and refuses negative values", async () => {
  const fit = await eyeFit(), chart = plotSurvival(fit, { by: "type", x: { type: "log" }, y: { type: "log" } });
  assert.ok(curvesOf(chart).length >= 4);
  assert.doesNotMatch(chart.toSVG(), /NaN|Infinity/);
  await assertRefuses(() => plotCoefficients(fit, { x: { type: "log" } }), /below 0/, /Math\.exp/);
  const dotsOf = (options) => plotCoefficients(fit, options).toSVG().match(/<circle[^>]*>/g);
  assert.deepEqual(dotsOf({ x: { type: "log", transform: Math.exp } }), dotsOf());
});
