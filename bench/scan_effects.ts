/**
 * How far a scan's effect sizes lie from those of `fitCopula` with the variant in both margins, in standard errors.
 *
 *     deno run -A bench/scan_effects.ts [variants]
 */
import { range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { simulateOutcomes } from "../lib/study/paper_design.ts";
import { fitCopula, scanCovariates } from "../mod.ts";
import { MODEL } from "./designs.ts";
import { markdownTable } from "./tables.ts";

/** `level` shifts both predictors, and `dependence` is that of the copula. */
const DESIGNS = {
  "1,000 rows": { n: 1000, level: 0, dependence: 0.3 },
  "1,000 rows, few events": { n: 1000, level: -2.5, dependence: 0.3 },
  "300 rows, strong dependence": { n: 300, level: 0, dependence: 1.5 },
};
/** The first variants have an effect. */
const HITS = 4;

const count = Number(Deno.args[0] ?? 200);
const rows = [];
for (const [name, { n, level, dependence }] of Object.entries(DESIGNS)) {
  const random = randomStream(1, name);
  const age = new Float64Array(n).map(random.normal);
  const variants = range(0, count).map((j) => {
    const frequency = j < HITS ? 0.3 : 0.01 + 0.39 * random.uniform();
    return age.map(() => Number(random.uniform() < frequency) + Number(random.uniform() < frequency));
  });
  const shift = (i: number, first: number) => level + 0.5 * (age[i] + variants[first][i] + variants[first + 1][i]);
  const times = simulateOutcomes(n, (i) => [shift(i, 0), shift(i, 2), dependence], random);
  const data = { age, ...times, ...Object.fromEntries(variants.map((x, j) => [`rs${j}`, x])) };
  const distances = [];
  for (const row of (await scanCovariates(data, { ...MODEL, adjust: ["age"] })).toRecords()) {
    const formula = `~ age + ${row.covariate}`;
    const fit = await fitCopula(data, { ...MODEL, formulas: [formula, formula] });
    const own = fit.coefficients().toRecords().filter(({ term }) => term === row.covariate);
    distances.push(Math.max(...own.map(({ equation, estimate, stdError }) => {
      const scanned = row[`estimate${equation}`];
      return scanned === null ? 0 : Math.abs(Number(scanned) - Number(estimate)) / Number(stdError);
    })));
  }
  const largest = (some: number[]) => Math.max(...some).toFixed(2);
  rows.push([name, largest(distances.slice(0, HITS)), largest(distances.slice(HITS))]);
}
console.log(markdownTable(["design", "largest distance: hits", "null variants"], rows));
