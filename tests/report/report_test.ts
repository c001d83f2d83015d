import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { strFromU8, unzipSync } from "fflate";
import {
  brbvs,
  crossValidate,
  fitCopula,
  fitMargin,
  loadDataset,
  loadSelection,
  readTable,
  report,
  selectCovariates,
  simulate,
} from "../../mod.ts";
import { sectionOf, underHeading } from "./pages.ts";
import { dataPath } from "../fixtures.ts";
import { assertRefuses } from "../assert.ts";
import { chromiumPath, layoutFaults, withBrowser } from "../charts/browser.ts";
import {
  awkward,
  emptySelection,
  eyeFit,
  eyes,
  failedFit,
  mixedFit,
  OUTCOMES,
  reloaded,
  SCRIPT,
  textOf,
} from "../charts/examples.ts";

const SELECTION_CHARTS = ["Selection frequencies", "Selection path"];
const RATIOS = "Hazard ratios with their intervals";
const CURVED = "Effects that are curves";
const CHARTS = [
  "Survival curves by group",
  "Observed curves",
  RATIOS,
  CURVED,
  "Survival given the other outcome",
  "Joint survival contours",
  ...SELECTION_CHARTS,
  "Cox–Snell residuals",
  "The copula's fit over follow-up",
  "Calibration of predicted risks",
];
const PLAIN_CHARTS = CHARTS.filter((title) => title !== CURVED);

const chartsIn = (html) => [...html.matchAll(/"wide"><svg[^>]*><title>(.*?)</g)].map(([, title]) => textOf(title));
const digestIn = ({ html }) => textOf(html).match(/Table: ([\da-f]{64})/)[1];

Deno.test("a report has its four parts, all its charts, and no identifiers or control characters", async () => {
  const { selection, fit, data } = await awkward();
  const made = await report({ selection, fit });
  const text = textOf(made.html);
  assert.deepEqual(made.html.match(/(?<=<h2>)\w+/g), ["Summary", "Results", "Methods", "Appendix"]);
  assert.deepEqual(chartsIn(made.html), CHARTS);
  for (const warning of selection.warnings) assert.ok(made.warnings.some((own) => own.includes(warning)), warning);
  assert.ok(text.includes(` red ${data.filter(({ arm }) => arm === "red").length} (`));
  assert.ok(text.includes(`${SCRIPT} ${data.filter(({ d2 }) => d2 === 1).length} (`));
  assert.ok(text.includes(`AIC ${fit.aic.toFixed(2)}`));
  assert.match(text, /bisurv \d+\.\d+\.\d+, under Deno \d+\.\d+\.\d+.* Random seed 1 Replicates 8/);
  assert.doesNotMatch(made.html, /patient-|undefined|NaN|<script|`|[^\P{Cc}\n]/u);
  assert.match(made.summary(), /^Report: Analysis of Time from/);
});

Deno.test("the same input gives the same bytes: twice, reloaded, and in another process, zone and locale", async () => {
  const { selection, fit, data } = await awkward(), { html } = await report({ selection, fit, data });
  assert.equal((await report({ selection, fit })).html, html);
  const loaded = { selection: loadSelection(JSON.stringify(selection)), fit: reloaded(fit), data };
  assert.equal((await report(loaded)).html, html);
  const script = `
    import { report } from "bisurv";
    import { awkward } from "../charts/examples.ts";
    console.log((await report(await awkward())).html);`;
  const env = { ...Deno.env.toObject(), TZ: "Asia/Tokyo", LANG: "de_DE.UTF-8", LC_ALL: "de_DE.UTF-8" };
  const output = execFileSync(Deno.execPath(), ["eval", script], { cwd: import.meta.dirname, env, encoding: "utf8" });
  assert.equal(output, `${html}\n`);
});

Deno.test("the hash of the data follows their values, and not their container", async () => {
  const data = await eyes(), rows = data.toRecords(), fit = await fitMargin(data, { outcome: OUTCOMES[0] });
  const digest = async (data) => digestIn(await report({ fit, data }));
  assert.equal(await digest(rows), await digest(data));
  const changes = [{}, { age: 0 }, { age: null }, { eye: "right" }];
  const digests = await Promise.all(changes.map((change) => digest(rows.with(0, { ...rows[0], ...change }))));
  assert.equal(new Set(digests).size, changes.length);
});

Deno.test("loaded results without data, a failed fit and empty sets each give what they can", async () => {
  const { selection, fit } = await awkward();
  const bare = await report({ selection: loadSelection(JSON.stringify(selection)), fit: reloaded(fit) });
  assert.deepEqual(chartsIn(bare.html), [RATIOS, CURVED, ...SELECTION_CHARTS]);
  assert.match(textOf(bare.html), /data were not given.*charts that need them are left out/);

  const failed = await report({ fit: await failedFit() });
  assert.deepEqual(chartsIn(failed.html), ["Observed curves"]);
  assert.doesNotMatch(failed.html, /hazard ratio|<h3>(Absolute risks|Checks|Validation)/i);
  assert.match(sectionOf(failed.html, "summary"), /there are no ratios.*The fit did not converge/);

  const empty = await emptySelection();
  assert.deepEqual(empty.selected, [[], []]);
  assert.match(
    textOf((await report({ selection: empty })).html),
    /the selection chose none for treated eye; none for untreated eye.*Selected: nothing/,
  );
  const { html } = await report({ selection: empty, fit: await empty.fit() });
  assert.deepEqual(chartsIn(html), PLAIN_CHARTS.filter((title) => title !== RATIOS));
});

Deno.test("a fit on held-out rows is found in the data again", async () => {
  const data = simulate({ n: 400, p: 10, scenario: "A", seed: 1 });
  const selection = await brbvs(data, { outcomes: OUTCOMES, holdout: 0.3, kmax: 4, replicates: 5, workers: 1 });
  const fit = await selection.fit(), { html } = await report({ selection, fit, data });
  assert.match(textOf(html), /400 subjects, of whom the selection used 280 and the model used 120\./);
  assert.equal((await report({ selection, fit: reloaded(fit), data })).html, html);
});

Deno.test("covariates that are not in the table do not stop a report", async () => {
  const frame = simulate({ n: 300, p: 12, scenario: "A", covariates: "gaussian", seed: 1 });
  const names = frame.columns.slice(4), data = frame.select("t1", "d1", "t2", "d2");
  const matrix = Float64Array.from(names.flatMap((name) => frame.getColumn(name).toArray()));
  const selection = await brbvs(data, {
    outcomes: OUTCOMES,
    covariates: { matrix, names },
    kmax: 5,
    replicates: 5,
    workers: 1,
  });
  const fit = await selection.fit();
  assert.deepEqual(chartsIn((await report({ selection, fit, data })).html), PLAIN_CHARTS);
  assert.deepEqual(
    chartsIn((await report({ fit, data })).html),
    PLAIN_CHARTS.filter((title) => !SELECTION_CHARTS.includes(title)),
  );
  assert.deepEqual(chartsIn((await report({ selection, fit: reloaded(fit), data })).html), [
    "Observed curves",
    RATIOS,
    ...SELECTION_CHARTS,
  ]);
});

Deno.test("weights given as a list stay out of the report", async () => {
  const weights = Array.from({ length: 197 }, (_, row) => 1.2345 + row % 2);
  const { html } = await report({ fit: await fitMargin(await eyes(), { outcome: OUTCOMES[0], weights }) });
  assert.match(textOf(html), /Weights one for each row/);
  assert.doesNotMatch(html, /1\.2345/);
});

Deno.test("other data than the results' own are refused, as are bad options", async () => {
  const fit = await eyeFit(), rows = (await eyes()).toRecords(), { selection, data } = await awkward();
  const others = [rows.slice(1), rows.toReversed(), rows.map((row) => ({ ...row, risk: row.risk + 1 }))];
  for (const data of others) {
    for (const own of [fit, reloaded(fit)]) {
      await assertRefuses(() => report({ fit: own, data }), /fit was made on other data/);
    }
  }
  await assertRefuses(() => report({ selection, data: data.slice(1) }), /selection was made on other outcomes/);
  await assertRefuses(() => report({ data }), /a selection, a fit or both/);
  await assertRefuses(() => report(fit), /report\(\{ selection, fit \}\)/);
  await assertRefuses(() => report({ fit, titel: "x" }), /Did you mean "title"/);
  await assertRefuses(() => report({ fit, path: 3 }), /path/);
  await assertRefuses(() => report({ fit, path: "a.pdf" }), /\.docx or \.html/);
  await assertRefuses(() => report({ fit, data: rows, by: "tipe" }), /Did you mean "type"/);
  await assertRefuses(() => report({ fit, by: "eye" }), /needs the data/);
  await assertRefuses(() => report({ fit, data: rows, per: { rsk: 2 } }), /Did you mean "risk"/);
  await assertRefuses(() => report({ fit, validation: fit.coefficients() }), /what assess returns/);
});

Deno.test("a fit without its table describes the same subjects, under any censoring", async () => {
  const frame = await readTable(dataPath("mixed_positive.csv"));
  for (const [fit, data] of [[await eyeFit(), await eyes()], [await mixedFit(), frame]]) {
    const [alone, withData] = [await report({ fit }), await report({ fit, data })].map(({ html }) => html);
    assert.equal(underHeading(alone, "Observed curves"), underHeading(withData, "Observed curves"));
    const rowsOf = (html) => underHeading(html, "Subjects").split(" ").sort();
    assert.deepEqual(rowsOf(alone), rowsOf(withData));
    assert.equal(/Brier score are not given/.test(underHeading(alone, "Validation")), data === frame);
  }
});

Deno.test("a part that cannot be made is named in the warnings, and the methods do not claim it", async () => {
  const data = await eyes(), fit = await fitMargin(data, { outcome: OUTCOMES[0] });
  const { html, warnings } = await report({ fit, data, by: "age", times: [1000] });
  assert.match(warnings.join(), /Left out: Table 1.*breaks.*the curves of treated eye.*accuracy.*1000/);
  assert.doesNotMatch(sectionOf(html, "methods"), /Kaplan|Brier/);
});

Deno.test("the methods say what was done and no more, and every citation has its reference", async () => {
  const data = await loadDataset("colon");
  const outcomes = [
    { time: "t1", status: "d1", label: "recurrence", unit: "days" },
    { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
  ];
  const formulas = ["~ rx + strata(sex)", "~ s(age)", "~ rx"], margins = ["PO", "probit"];
  const rich = await fitCopula(data.head(300), { outcomes, formulas, margins, copula: "C180", robust: true });
  const model = { outcome: outcomes[0], formula: "~ age" };
  const validation = await crossValidate(data, { ...model, folds: 3, workers: 1 });
  const pages = [
    await report({ fit: rich, data: data.head(300), by: "sex", level: 0.9 }),
    await report({ fit: await fitMargin(data, model), validation }),
  ].map(({ html }) => html);
  const [first, second] = pages.map((html) => sectionOf(html, "methods"));
  const onlyFirst = [
    "semi-competing risks",
    "Aalen–Johansen",
    "log-rank test",
    "Recurrence followed a proportional odds model with rx and a baseline for each level of sex",
    "thin plate",
    "a Clayton copula (rotated 180°), whose parameter depended on rx",
    "sandwich",
    "would hold if death could not occur",
    "odds ratios with 90% Wald",
    "without correction for optimism",
  ];
  assert.deepEqual(onlyFirst.filter((text) => !first.includes(text) || second.includes(text)), []);
  assert.match(second, /outcome was recurrence, with time in days.*hazard ratios.*3-fold.*held-out rows/);
  assert.match(sectionOf(pages[0], "results"), /if death could not occur.*model of death is probit/);
  for (const html of pages) {
    const cited = [
      ...sectionOf(html, "methods").split("References")[0].matchAll(/\((\p{Lu}\p{L}+)[^()]*, (\d{4})\)/gu),
    ];
    const listed = [...html.matchAll(/<p[^>]*>(\p{Lu}\p{L}+) [A-Z]+\b[^(<]*\((\d{4})\)\./gu)];
    const keysOf = (matches) => [...new Set(matches.map(([, author, year]) => author + year))].sort();
    assert.ok(cited.length > 4);
    assert.deepEqual(keysOf(listed), keysOf(cited));
  }
});

Deno.test("a joint selection's report in Word has the page's text, tables and figures", async () => {
  const data = await eyes(), folder = Deno.makeTempDirSync(), path = join(folder, "report.docx");
  try {
    const selection = await selectCovariates(data, {
      outcomes: OUTCOMES,
      copula: "F",
      margins: ["PH", "PH"],
      adjust: ["age"],
      workers: 1,
    });
    // Nothing selects risk, and a step for it does no harm.
    const made = await report({
      selection,
      fit: await selection.fit(),
      per: { age: "10 years", risk: 2 },
      title: SCRIPT,
      path,
    });
    const entries = unzipSync(readFileSync(path)), xml = strFromU8(entries["word/document.xml"]);
    const wordsOf = (markup) => textOf(markup.replaceAll("&apos;", "'")).trim();
    assert.equal(wordsOf(xml), wordsOf(made.html.replace(/^[^]*<\/style>|<nav>.*<\/nav>|<svg[^]*?<\/svg>/g, "")));
    assert.match(
      wordsOf(xml),
      /Table 1\. Characteristics.*age, per 10 years.*Bayesian variable selection.*a Frank copula/,
    );
    const pictures = Object.keys(entries).filter((name) => name.endsWith(".png"));
    const signatures = pictures.map((name) => strFromU8(entries[name].subarray(1, 4)));
    assert.deepEqual(signatures, chartsIn(made.html).map(() => "PNG"));
    // Every row of a table but the last is kept with the next.
    for (const [table] of xml.matchAll(/<w:tbl>[^]*?<\/w:tbl>/g)) {
      assert.ok(table.split("</w:tr>").slice(0, -2).every((row) => row.includes("<w:keepNext/>")));
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
});

Deno.test("in Chromium a report shows its charts with no console error and no request, on any screen", {
  ignore: !chromiumPath,
}, async () => {
  const folder = Deno.makeTempDirSync(), path = join(folder, "report.html"), url = pathToFileURL(path).href;
  try {
    const { html } = await report({ ...await awkward(), title: SCRIPT, path });
    assert.equal(readFileSync(path, "utf8"), html);
    await withBrowser(async (browser) => {
      for (const [width, colorScheme] of [[1280, "light"], [360, "dark"]]) {
        const page = await browser.newPage({ viewport: { width, height: 800 }, colorScheme }), events = [];
        page.on("console", (message) => events.push(message.text()));
        page.on("pageerror", (error) => events.push(error.message));
        page.on("request", (request) => events.push(request.url()));
        await page.goto(url);
        assert.deepEqual(await page.locator("svg:visible > title").allTextContents(), CHARTS);
        assert.equal(await page.locator("h1").textContent(), SCRIPT);
        assert.deepEqual(await layoutFaults(page), []);
        const seen = await page.evaluate(() => {
          const svg = [...document.querySelectorAll("svg")].find((one) => one.checkVisibility());
          const red = (selector) => parseInt(getComputedStyle(svg.querySelector(selector)).fill.slice(4));
          const ids = [...document.querySelectorAll("[id]")].map(({ id }) => id);
          return {
            pageWidth: document.documentElement.scrollWidth,
            fullSize: svg.getBoundingClientRect().width === svg.viewBox.baseVal.width,
            contrast: Math.round((red("rect") - red("text")) / 255),
            repeatedIds: ids.length - new Set(ids).size,
          };
        });
        const contrast = colorScheme === "light" ? 1 : -1;
        assert.deepEqual(seen, { pageWidth: width, fullSize: true, contrast, repeatedIds: 0 });
        assert.deepEqual(events, [url]);

        // Paper does not scroll. The width is that of the text on an A4 page.
        await page.emulateMedia({ media: "print" });
        await page.setViewportSize({ width: 680, height: 1000 });
        const printed = await page.locator("figure:has(table)").evaluateAll((figures) =>
          figures.map((
            figure,
          ) => [getComputedStyle(figure).breakInside, figure.querySelector("table").offsetWidth <= 680])
        );
        assert.deepEqual(printed, Array(html.match(/<table/g).length).fill(["avoid", true]));
      }
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
});

Deno.test("a check that rejects is named among the warnings, and one that passes is not", async () => {
  const data = await loadDataset("colon"), outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const fit = await fitCopula(data.head(300), { outcomes, copula: "I" });
  assert.ok((await fit.checkCopula()).pValue < 0.05);
  assert.match(sectionOf((await report({ fit })).html, "summary"), /test of the copula rejects it/);
  for (const [formula, rejects] of [["~ differ + obstruct", true], ["~ rx", false]]) {
    const margin = await fitMargin(data, { outcome: outcomes[1], formula });
    assert.equal((await margin.checkProportional()).toRecords().at(-1).pValue < 0.05, rejects);
    assert.equal(/change over time.*on t2/.test((await report({ fit: margin })).warnings.join()), rejects);
  }
});

Deno.test("Table 1 lists up to 20 candidates, and the methods tell of filled-in values only if there were any", async () => {
  const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const options = { outcomes, copula: "N", margins: ["PH", "PH"], workers: 1 };
  for (const select of [selectCovariates, (data, own) => brbvs(data, { ...own, replicates: 2, kmax: 3 })]) {
    for (const p of [20, 21]) {
      const all = simulate({ n: 150, p, scenario: "A", seed: 1 }).toObject();
      const covariates = Object.keys(all).filter((name) => /^[xz]\d+$/.test(name));
      assert.equal(covariates.length, p);
      if (p === 21) all[covariates[9]][0] = null;
      const { html } = await report({ selection: await select(all, { ...options, covariates }) });
      const table = html.match(/<h3>Subjects[^]*?<h3>/)[0];
      assert.equal(covariates.every((name) => new RegExp(`>${name}\\b`).test(table)), p === 20);
      assert.equal(sectionOf(html, "methods").includes("any missing value of a candidate"), p === 21);
    }
  }
});
