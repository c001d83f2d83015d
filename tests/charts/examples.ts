/** Results to draw, each made once. */
import { warning } from "../../lib/diagnostics/diagnostic.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { CopulaFit } from "../../lib/models/copula/fit_copula.ts";
import { brbvs, fitCopula, loadDataset, loadFit, readTable, simulate } from "../../mod.ts";
import { dataPath, fixturePath } from "../fixtures.ts";

function once(make) {
  let made;
  return () => made ??= make();
}

export const OUTCOMES = [
  { time: "t1", status: "d1", label: "treated eye" },
  { time: "t2", status: "d2", label: "untreated eye" },
];

export const eyes = once(() => loadDataset("retinopathy"));

export const eyeFit = once(async () =>
  fitCopula(await eyes(), {
    outcomes: OUTCOMES,
    formulas: ["~ type + risk + laser", "~ s(age) + risk", "~ type"],
    copula: "C0",
    margins: ["PO", "PH"],
  })
);

export const SCRIPT = `<script>alert("x")</script> & 'more'`;
export const LONG = "Baseline_WIDTH_of_the_macular_drusen_MEASURED_in_micrometres";
export const LONG_LABEL = "Time from randomisation to severe loss of vision in either eye";

/** Simulated data with awkward names, times in seconds, and a covariate near 1e-9. */
export const awkward = once(async () => {
  const data = simulate({ n: 400, p: 8, scenario: "B", covariates: "gaussian", seed: 3 }).toRecords().map((
    { t1, t2, x1, x2, x3, x4, x5, ...rest },
  ) => ({
    ...rest,
    t1: 3e7 * t1,
    t2: 3e7 * t2,
    [SCRIPT]: x1,
    [LONG]: 1e-9 * x2,
    "年齢\u0007": x3,
    arm: x4 + x1 > 0 ? "</text><img src=x onerror=alert(1)>" : "red",
    id: `patient-${x5}`,
  }));
  const outcomes = [{ time: "t1", status: "d1", label: LONG_LABEL }, { time: "t2", status: "d2", label: SCRIPT }];
  const settings = { method: "conditional", dependence: true, decoys: 20, replicates: 8, kmax: 5, workers: 1 };
  const selection = await brbvs(data, { outcomes, copula: "C0", ...settings });
  const formulas = [`~ \`${SCRIPT}\` + s(${LONG}) + arm`, `~ \`${SCRIPT}\` * arm + ${LONG}`, "~ `年齢\u0007`"];
  return { data, selection, fit: await fitCopula(data, { outcomes, formulas, copula: "C0" }) };
});

/** All four kinds of censoring. */
export const mixedFit = once(async () => {
  const { options } = JSON.parse(await Deno.readTextFile(fixturePath("reference/mixed_N.json")));
  return fitCopula(await readTable(dataPath("mixed_positive.csv")), options);
});

/** The lines of text in a chart or a page, unescaped and joined by spaces. */
export function textOf(markup) {
  const entities = { "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'", "&amp;": "&" };
  return markup.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ").replace(/&[#\w]+;/g, (entity) => entities[entity]);
}

/** A fit as the optimiser leaves it at worst: not converged, with no covariance. */
export async function failedFit() {
  const { fitted, observed } = stateOf(await eyeFit());
  const covariance = fitted.estimate.covariance.map((row) => row.map(() => NaN));
  const estimate = { ...fitted.estimate, covariance, converged: false };
  const warnings = [warning("not-converged", "serious", {}, "The fit did not converge.")];
  return new CopulaFit({ fitted: { ...fitted, estimate, warnings }, observed });
}

/** Covariates that have nothing to do with the times. */
export const emptySelection = once(async () => {
  const data = simulate({ n: 300, p: 60, scenario: "A", seed: 1 });
  return await brbvs(data, { outcomes: OUTCOMES, exclude: ["x1", "x2", "x3"], replicates: 20, workers: 1 });
});

export const reloaded = (fit) => loadFit(JSON.stringify(fit));
