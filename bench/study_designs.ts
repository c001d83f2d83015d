/** Coverage of 95% intervals under delayed entry, strata, shared effects and sampling. Arguments: data sets, then designs. */
import process from "node:process";
import { fitCopula, type FitOptions } from "../mod.ts";
import { copulaFor } from "../lib/copula/copulas.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { markdownTable } from "./tables.ts";

const ROWS = 400, EFFECT = 0.5, TAU = 0.5, SHAPE = 1.5;
const CLAYTON = copulaFor({ code: "C0" }), ETA = Math.log(2 * TAU / (1 - TAU));
const OUTCOMES = [1, 2].map((i) => ({ time: `t${i}`, upper: `u${i}` }));
const LATE = OUTCOMES.map((outcome, i) => ({ ...outcome, entry: `e${i + 1}` }));

type Row = Record<string, number>;

/** Two Weibull times under proportional hazards and a Clayton copula. Each has S(1) = 1/e where its η is 0. */
function timesFor(random: Random, etas: number[], shape: number = SHAPE): number[] {
  return CLAYTON.sample(ETA, random).map((survival, i) => (-Math.log(survival) / Math.exp(etas[i])) ** (1 / shape));
}

/** Follow-up ends 0.5 to 3 after entry. With `visits`, half of the events are known only to lie between two. */
function observed(random: Random, times: number[], entries = [0, 0], visits = false): Row {
  const length = 0.5 + 2.5 * random.uniform();
  return Object.fromEntries(times.flatMap((time, i) => {
    const entry = entries[i], step = length / 4, visit = entry + step * Math.floor((time - entry) / step);
    const between = visits && random.uniform() < 0.5 ? [visit, visit + step] : [time, time];
    const [lower, upper] = time > entry + length ? [entry + length, Infinity] : between;
    return [[`t${i + 1}`, lower], [`u${i + 1}`, upper], [`e${i + 1}`, entry]];
  }));
}

interface Design {
  options: Partial<FitOptions>;
  /** A subject, or none if it does not enter the study. Five subjects in a row have the same `site`. */
  draw(random: Random, x: number, site: { id: number; x: number; uniforms: Random }): Row | undefined;
}

const both = (x: number) => [EFFECT * x, EFFECT * x];

const paired: Design["draw"] = (random, x) => {
  const other = 0.7 * (x + random.normal());
  return { ...observed(random, timesFor(random, [EFFECT * x, EFFECT * other])), other };
};

export const DESIGNS: Record<string, Design> = {
  "entry in one margin": {
    options: { outcomes: [LATE[0], OUTCOMES[1]] },
    draw(random, x) {
      const times = timesFor(random, both(x)), entry = random.uniform();
      return times[0] > entry ? observed(random, times, [entry, 0]) : undefined;
    },
  },
  "entry in both, all censorings": {
    options: { outcomes: LATE },
    draw(random, x) {
      const times = timesFor(random, both(x)), entries = times.map(() => Math.max(random.uniform() - 0.2, 0));
      return times.every((time, i) => time > entries[i]) ? observed(random, times, entries, true) : undefined;
    },
  },
  "entry and a terminal event": {
    options: { outcomes: [LATE[0], { ...LATE[1], terminal: true }] },
    draw(random, x) {
      const times = timesFor(random, both(x)), entry = 0.8 * random.uniform();
      if (Math.min(...times) <= entry) return;
      const row = observed(random, times, [entry, entry]);
      return row.t1 > row.t2 ? { ...row, t1: row.t2, u1: Infinity } : row;
    },
  },
  "strata": {
    options: { formulas: ["~ x + strata(g)", "~ x + strata(g)"] },
    draw(random, x) {
      const g = Math.floor(3 * random.uniform());
      return { ...observed(random, timesFor(random, both(x + g), SHAPE * [1, 0.5, 2][g])), g };
    },
  },
  "shared: true": { options: { formulas: ["~ x", "~ other"], shared: true }, draw: paired },
  'shared: "coefficients"': { options: { formulas: ["~ x", "~ other"], shared: "coefficients" }, draw: paired },
  "shared, independence, robust": {
    options: { formulas: ["~ x", "~ other"], shared: true, copula: "I", robust: true },
    draw: paired,
  },
  "sampling weights, robust": {
    options: { weights: "weight", robust: true },
    draw(random, x) {
      const row = observed(random, timesFor(random, both(x))), chance = row.u1 < 1 ? 0.9 : 0.3;
      return random.uniform() < chance ? { ...row, weight: 100 / chance } : undefined;
    },
  },
  "80 clusters": {
    options: { cluster: "site" },
    // Half of a site's subjects are alike in x and in their times, which keeps every subject's own distribution.
    draw(random, x, site) {
      const isAlike = random.uniform() < 0.5, own = isAlike ? site.x : x;
      return { ...observed(random, timesFor(isAlike ? site.uniforms : random, both(own))), x: own, site: site.id };
    },
  },
};

export function rowsFor({ draw }: Design, seed: number, count: number = ROWS): Row[] {
  const random = randomStream(seed, "designs"), rows: Row[] = [];
  while (rows.length < count) {
    const id = Math.floor(rows.length / 5), uniforms = randomStream(seed, "site", id);
    const x = random.normal(), row = draw(random, x, { id, x: uniforms.normal(), uniforms });
    if (row) rows.push({ x, ...row });
  }
  return rows;
}

/** Each quantity's estimate and interval beside its true value. */
export async function estimatesFor(design: Design, rows: Row[]) {
  const fit = await fitCopula(rows, { outcomes: OUTCOMES, formulas: ["~ x", "~ x"], copula: "C0", ...design.options });
  const effects = fit.coefficients().toRecords().filter(({ term }) => term !== "(Intercept)");
  const [survival] = fit.predict([{ x: 0, other: 0, g: 0 }], { margin: 2, times: [1] }).toRecords();
  const tau = design.options.copula === "I" ? [] : [{ ...fit.dependence().toRecords()[1], truth: TAU }];
  const all = [
    ...effects.map((effect) => ({ ...effect, truth: EFFECT })),
    { ...survival, truth: Math.exp(-1) },
    ...tau,
  ];
  return { converged: fit.converged, all: all as Record<"estimate" | "lower" | "upper" | "truth", number>[] };
}

if (import.meta.main) {
  const [count = "500", ...names] = process.argv.slice(2), table = [];
  for (const name of names.length > 0 ? names : Object.keys(DESIGNS)) {
    const results = [];
    for (let seed = 1; seed <= Number(count); seed++) {
      results.push(await estimatesFor(DESIGNS[name], rowsFor(DESIGNS[name], seed)));
    }
    const covered = results.map(({ all }) => all.map(({ lower, upper, truth }) => lower <= truth && truth <= upper));
    const shares = [0, 1, 2, 3].map((k) =>
      k < covered[0].length ? (100 * covered.filter((own) => own[k]).length / covered.length).toFixed(1) : ""
    );
    table.push([name, ...shares, `${results.filter(({ converged }) => !converged).length}`]);
  }
  console.log(`Percent covered in ${count} data sets of ${ROWS} rows.\n`);
  console.log(markdownTable(["design", "effect 1", "effect 2", "S2(1)", "tau", "not converged"], table));
}
