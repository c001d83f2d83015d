/**
 * Runs fits, predictions, checks, selections, scans, charts and reports with the library of any checkout, and prints
 * their numbers as JSON. compare_checkouts.ts calls it.
 */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Library from "../mod.ts";

const [checkout, ...wanted] = Deno.args;
const bisurv: typeof Library = await import(pathToFileURL(join(checkout, "mod.ts")).href);

/** By analysis, then by column of its results. */
export type Numbers = Record<string, Record<string, (number | null)[]>>;

const numbers: Numbers = {};

function keepFrame(name: string, frame: { toRecords(): object[] }): void {
  const columns: Numbers[string] = {};
  for (const [column, value] of frame.toRecords().flatMap(Object.entries)) {
    if (typeof value !== "number") continue;
    columns[column] ??= [];
    columns[column].push(value);
  }
  numbers[name] = columns;
}

function keepText(name: string, text: string): void {
  numbers[name] = { figures: (text.replaceAll("−", "-").match(/-?\d+(\.\d+)?(e-?\d+)?/g) ?? []).map(Number) };
}

/** The corners of a chart's lines and bands. */
function keepChart(name: string, chart: Library.Chart): void {
  keepText(name, chart.toSVG().match(/(?<= d=")[^"]+/g)!.join(" "));
}

/** The figures in a report's tables, less those that tell runs apart, such as checksums and versions. */
function keepReport(name: string, html: string): void {
  const cells = html.match(/(?<=<td\b[^>]*>)[^<]+/g)!;
  keepText(name, cells.filter((cell) => !/[a-z]{3}|\d\.\d+\.\d|[0-9a-f]{12}/i.test(cell)).join(" "));
}

const pair = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }] as const;
const withDeath = [pair[0], { ...pair[1], terminal: true }] as const;
const colon = await bisurv.loadDataset("colon");
const eyes = await bisurv.loadDataset("retinopathy");
const mixed = await bisurv.readTable(join(import.meta.dirname!, "../tests/fixtures/data/mixed_positive.csv"));
const simulated = bisurv.simulate({ n: 400, p: 30, scenario: "B", seed: 3 });

const FITS: Record<string, { data: typeof colon; options: Library.FitOptions; times: number[] }> = {
  terminal: {
    data: colon.head(400),
    options: { outcomes: withDeath, formulas: ["~ rx + s(age) + node4", "~ rx + node4"], copula: "C0" },
    times: [365, 1825],
  },
  clustered: {
    data: eyes,
    options: { outcomes: pair, formulas: ["~ type + risk", "~ type + risk"], shared: true, cluster: "age" },
    times: [12, 48],
  },
  censored: {
    data: mixed,
    options: {
      outcomes: [{ time: "t11", upper: "t12", status: "cens1" }, { time: "t21", upper: "t22", status: "cens2" }],
      formulas: ["~ x1 + strata(g)", "~ x2 + s(z)", "~ x1"],
      margins: ["PO", "probit"],
      copula: "G0",
    },
    times: [0.5, 1],
  },
};

async function fits(): Promise<void> {
  for (const [name, { data, options, times }] of Object.entries(FITS)) {
    const fit = await bisurv.fitCopula(data, options);
    for (const table of ["coefficients", "smooths", "dependence", "covariance", "effects", "residuals"] as const) {
      keepFrame(`${name} fit: ${table}`, fit[table]());
    }
    const own = name === "terminal" ? ["incidence", "states"] as const : ["joint"] as const;
    for (const type of ["survival", "hazard", "restrictedMean", ...own] as const) {
      keepFrame(`${name} fit: ${type}`, fit.predict(data.head(3), { type, times }));
    }
    const given = { failedAt: times[0] };
    keepFrame(`${name} fit: conditional`, fit.predict(data.head(3), { type: "conditional", times, given }));
    keepFrame(`${name} fit: checkProportional`, await fit.checkProportional());
    numbers[`${name} fit: checkCopula`] = { statistic: [(await fit.checkCopula()).statistic] };
    keepChart(`${name} fit: plotSurvival`, bisurv.plotSurvival(fit));
    keepChart(`${name} fit: plotConditionalSurvival`, bisurv.plotConditionalSurvival(fit));
    if (name !== "terminal") continue;
    keepFrame("terminal fit: ratios", fit.ratios());
    keepFrame("terminal fit: standardize", fit.standardize({ treatment: "rx", type: "incidence", times }));
    keepFrame("terminal fit: assess", await bisurv.assess(fit, colon.tail(400), { times }));
    keepChart("terminal fit: plotStates", bisurv.plotStates(fit));
  }
  const margin = await bisurv.fitMargin(colon, { outcome: pair[1], formula: "~ rx * sex + s(age)", robust: true });
  keepFrame("margin: coefficients", margin.coefficients());
  keepFrame("margin: standardize", margin.standardize({ treatment: "rx", times: [1825] }));
  const model = { outcomes: pair, formulas: ["~ type", "~ risk"] };
  keepFrame("compareCopulas", await bisurv.compareCopulas(eyes, { ...model, copulas: ["C0", "F", "J0"], workers: 1 }));
  const validation = await bisurv.crossValidate(eyes, { ...model, cluster: "age", folds: 3 });
  keepText("crossValidate", validation.summary());
}

const SEARCH = { outcomes: pair, copula: "C0", margins: ["PH", "PO"], workers: 1 } as const;

async function selections(): Promise<void> {
  const joint = await bisurv.selectCovariates(simulated, { ...SEARCH, dependence: true });
  keepFrame("selectCovariates: inclusion", joint.inclusion());
  keepFrame("selectCovariates: fit", (await joint.fit()).coefficients());
  const real = await bisurv.selectCovariates(colon, { outcomes: withDeath, workers: 1 });
  keepFrame("selectCovariates on colon", real.inclusion());
  for (const method of ["marginal", "conditional"] as const) {
    const ranked = await bisurv.brbvs(simulated, { ...SEARCH, method, kmax: 4, replicates: 5, seed: 1 });
    keepFrame(`brbvs, ${method}: frequencies`, ranked.frequencies());
    keepFrame(`brbvs, ${method}: path`, ranked.path());
  }
  keepFrame("rankCovariates", await bisurv.rankCovariates(simulated, SEARCH));
}

async function scans(): Promise<void> {
  keepFrame("scan", await bisurv.scanCovariates(simulated, { ...SEARCH, adjust: ["x1"] }));
  keepFrame("scan of colon", await bisurv.scanCovariates(colon, { outcomes: withDeath, adjust: ["age"], workers: 1 }));
}

async function reports(): Promise<void> {
  const fit = await bisurv.fitCopula(FITS.terminal.data, FITS.terminal.options);
  keepReport("report of a fit", (await bisurv.report({ fit, data: FITS.terminal.data, by: "rx" })).html);
  const selection = await bisurv.brbvs(simulated, { ...SEARCH, kmax: 4, replicates: 5, seed: 1 });
  keepReport("report of a selection", (await bisurv.report({ selection })).html);
}

for (const [name, run] of Object.entries({ fits, selections, scans, reports })) {
  if (wanted.length === 0 || wanted.includes(name)) await run();
}
console.log(JSON.stringify(numbers));
