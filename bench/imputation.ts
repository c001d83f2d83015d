/**
 * `speed` times twenty imputations of pbc beside mice with coxph. `coverage [RUNS] [DESIGN]` gives the bias and the
 * coverage of 95% intervals when 30% of a confounder is missing at random, depending on the outcome.
 */
import { fitIllnessDeath, fitMargin, readTable } from "../mod.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { logistic } from "../lib/numeric/special.ts";
import { bisect } from "../lib/numeric/roots.ts";
import { runR } from "./r.ts";
import { markdownTable } from "./tables.ts";
import { timeOnce, timeWarm } from "./timing.ts";

async function speed(): Promise<void> {
  const path = `${import.meta.dirname}/../tests/fixtures/cohorts/imputation_pbc.csv`;
  const pbc = await readTable(path);
  const formula = "~ age + edema + logBili + albumin + logProtime + stage + logCopper + logAst + logChol";
  const fit = () => fitMargin(pbc, { outcome: { time: "time", status: "event" }, formula, impute: 20 });
  const first = await timeOnce(fit);
  const warm = await timeWarm(fit, 3);
  const mice = Number(await runR("imputation.R", path));
  const rowOf = (name: string, cpu: number) => [name, cpu.toFixed(0), (cpu / mice).toFixed(3)];
  console.log(markdownTable(["", "CPU (ms)", "share of mice"], [
    rowOf("mice and coxph", mice),
    rowOf("first call", first.cpu),
    rowOf("later calls", warm.cpu),
  ]));
}

const SUBJECTS = 500;
const MISSING = 0.3;
const TRUTH = { treated: -0.5, confounder: 0.7 };

/** Each has mean 0 or is an indicator. */
const CONFOUNDERS: Record<string, (random: Random) => number> = {
  normal: (random) => random.normal(),
  skewed: (random) => -Math.log(random.uniform()) - 1,
  binary: (random) => Number(random.uniform() < 0.4),
  illnessDeath: (random) => random.normal(),
};

function subjectOf(design: string, random: Random) {
  const confounder = CONFOUNDERS[design](random);
  const treated = Number(random.uniform() < logistic(confounder));
  const age = 0.3 * confounder + random.normal();
  const risk = Math.exp(TRUTH.treated * treated + TRUTH.confounder * confounder + 0.3 * age);
  const waited = (rate: number) => -Math.log(random.uniform()) / rate;
  const event = waited(risk) ** (1 / 1.3);
  const end = 0.2 + 2.3 * random.uniform();
  const before = design === "illnessDeath" ? waited(0.25 * Math.exp(0.4 * confounder)) : Infinity;
  const death = event < before ? event + waited(0.8 * Math.exp(0.3 * confounder)) : before;
  const t1 = Math.min(event, before, end);
  return { confounder, treated, age, t1, d1: Number(t1 === event), t2: Math.min(death, end), d2: Number(death < end) };
}

/** Gaps are likeliest in treated subjects with an early event, and rare in those who stay well. */
function cohortOf(design: string, run: number) {
  const random = randomStream(run, "imputation study", design);
  const whole = Array.from({ length: SUBJECTS }, () => subjectOf(design, random));
  const scores = whole.map(({ d1, t1, treated }) => d1 * (1 + treated) - 0.5 * t1);
  const shareAt = (shift: number) => scores.reduce((sum, score) => sum + logistic(score + shift), 0) / SUBJECTS;
  const shift = bisect((at) => shareAt(at) < MISSING, -10, 10);
  const isKnown = scores.map((score) => random.uniform() > logistic(score + shift));
  const known = whole.filter((_, i) => isKnown[i]);
  const mean = known.reduce((sum, { confounder }) => sum + confounder, 0) / known.length;
  const filled = (value: number | null) => whole.map((row, i) => isKnown[i] ? row : { ...row, confounder: value });
  return { whole, gaps: filled(null), means: filled(mean) };
}

async function coverage(design: string, runs: number): Promise<string[][]> {
  const [event, death] = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const formula = "~ treated + confounder + age";
  const results: { method: string; term: keyof typeof TRUTH; estimate: number; lower: number; upper: number }[] = [];
  for (let run = 1; run <= runs; run++) {
    const { whole, gaps, means } = cohortOf(design, run);
    const methods = { "no gaps": whole, "rows dropped": gaps, "means filled": means, "imputed": gaps };
    for (const [method, rows] of Object.entries(methods)) {
      const options = { formula, impute: method === "imputed", seed: run };
      const fit = design === "illnessDeath"
        ? await fitIllnessDeath(rows, { outcomes: [event, death], eventTime: false, ...options })
        : await fitMargin(rows, { outcome: event, ...options });
      const own = fit.coefficients().toRecords().filter(({ equation, term }) => equation === 1 && `${term}` in TRUTH);
      results.push(...own.map((row) => ({ ...row, method }) as typeof results[number]));
    }
  }
  return [...Map.groupBy(results, ({ method }) => method)].map(([method, all]) => [
    design,
    method,
    ...Object.entries(TRUTH).flatMap(([term, truth]) => {
      const own = all.filter((row) => row.term === term);
      const bias = own.reduce((sum, { estimate }) => sum + estimate - truth, 0) / runs;
      const covered = own.filter(({ lower, upper }) => lower <= truth && truth <= upper).length / runs;
      return [bias.toFixed(3), `${(100 * covered).toFixed(1)}%`];
    }),
  ]);
}

const [task = "speed", runs = "1000", only] = Deno.args;
if (task === "speed") await speed();
else {
  const headings = ["confounder", "method", "treatment: bias", "coverage", "confounder: bias", "coverage"];
  for (const design of only ? [only] : Object.keys(CONFOUNDERS)) {
    console.log(markdownTable(headings, await coverage(design, Number(runs))));
  }
}
