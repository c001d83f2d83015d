/**
 * How often checkProportional and checkCopula reject at the 5% level, when the model is true and when it is not.
 *
 *     deno run -A bench/checks.ts [data sets per design] [part of a design's name]
 */
import { copulaFindings } from "../lib/checks/copula_check.ts";
import { proportionalTests } from "../lib/checks/proportional.ts";
import { stateOf } from "../lib/models/fit.ts";
import { fitCopula } from "../mod.ts";
import { checkData, type CheckDesign } from "./check_designs.ts";

const DESIGNS: Record<string, CheckDesign> = {
  "true: Clayton, right-censored": { n: 800, copula: "C0", tau: 0.5 },
  "true: Gaussian, right-censored": { n: 800, copula: "N", tau: 0.5 },
  "true: Gumbel, 200 rows": { n: 200, copula: "G0", tau: 0.3 },
  "true: Frank, intervals": { n: 400, copula: "F", tau: 0.4, visits: true },
  "true: Clayton, delayed entry": { n: 400, copula: "C0", tau: 0.4, entry: true },
  "true: Gumbel, terminal event": { n: 400, copula: "G0", tau: 0.4, terminal: true },
  "true: Frank, all three": { n: 400, copula: "F", tau: 0.4, visits: true, entry: true, terminal: true },
  "true: rotated Clayton, negative": { n: 400, copula: "C90", tau: -0.4 },
  "true: independence": { n: 400, copula: "I", tau: 0 },
  "false: Gaussian for Clayton": { n: 800, copula: "C0", tau: 0.5, fitted: "N" },
  "false: Gaussian for Clayton, intervals": { n: 800, copula: "C0", tau: 0.5, fitted: "N", visits: true },
  "false: Gaussian for Clayton, terminal event": { n: 800, copula: "C0", tau: 0.5, fitted: "N", terminal: true },
  "false: Gaussian for Student": { n: 800, copula: "T", tau: 0.5, fitted: "N" },
  "false: Gaussian for rotated Clayton": { n: 800, copula: "C90", tau: -0.5, fitted: "N" },
  "false: hazards for odds": { n: 800, copula: "C0", tau: 0.5, wrongLink: true },
  "false: a drift in both": { n: 800, copula: "G0", tau: 0.8, sharedDrift: true },
  "false: a drift in both, delayed entry": { n: 800, copula: "G0", tau: 0.8, sharedDrift: true, entry: true },
};

const [count = "1000", only = ""] = Deno.args;
console.log("design | each term | all terms, margin 1 | all terms, margin 2 | copula | not converged");
for (const [name, design] of Object.entries(DESIGNS).filter(([name]) => name.includes(only))) {
  const pValues: number[][] = [[], [], [], []];
  let failed = 0;
  for (let seed = 1; seed <= Number(count); seed++) {
    const { data, options } = checkData(design, seed), fit = await fitCopula(data, options), state = stateOf(fit);
    if (!fit.converged) failed++;
    for (const { equation, term, pValue } of proportionalTests(state)) {
      pValues[term === "(all terms)" ? equation : 0].push(pValue);
    }
    pValues[3].push(copulaFindings(state).test.pValue);
  }
  // A test without a p-value counts as a rejection, so that it cannot pass unseen.
  const rates = pValues.map((own) => `${(100 * own.filter((p) => !(p >= 0.05)).length / own.length).toFixed(1)}%`);
  console.log([name, ...rates, failed].join(" | "));
}
