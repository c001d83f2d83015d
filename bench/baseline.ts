/** How closely the default baseline follows Kaplan–Meier and Turnbull, beside even knots in time. Arguments: data sets, rows. */
import process from "node:process";
import { fitMargin } from "../mod.ts";
import { randomStream } from "../lib/numeric/random.ts";
import { normalQuantile } from "../lib/numeric/distributions.ts";
import { estimateSurvival } from "../lib/outcome/nonparametric.ts";
import { markdownTable } from "./tables.ts";
import { median } from "./timing.ts";

/** The time at which survival falls to `s`, and the end of follow-up if that is not where it falls to 0.02. */
interface Shape {
  timeAt(s: number): number;
  end?: number;
  /** Replaces the first row's time. */
  outlier?: number;
}

const weibull = (shape: number) => (s: number) => (-Math.log(s)) ** (1 / shape);

/** Solves H(t) = −log s. */
const fromHazard = (cumulative: (time: number) => number) => (s: number) => {
  let low = -40, high = 10;
  while (high - low > 1e-10) {
    const middle = (low + high) / 2;
    if (cumulative(Math.exp(middle)) < -Math.log(s)) low = middle;
    else high = middle;
  }
  return Math.exp(low);
};

export const SHAPES: Record<string, Shape> = {
  ...Object.fromEntries([0.4, 1, 2, 5].map((shape) => [`Weibull ${shape}`, { timeAt: weibull(shape) }])),
  "log-normal, sigma 2": { timeAt: (s) => Math.exp(-2 * normalQuantile(s)) },
  "bathtub": { timeAt: fromHazard((time) => 0.3 * time ** 0.3 + (time / 4) ** 6) },
  "cure plateau at 0.4": { timeAt: (s) => s > 0.4 ? weibull(1.5)((s - 0.4) / 0.6) : Infinity, end: 20 },
  "onset from 50 to 90": { timeAt: (s) => 50 + 22 * weibull(2)(s), end: 90 },
  "30% at once, the rest after 50": {
    timeAt: (s) => s > 0.7 ? 0.05 * weibull(1)((s - 0.7) / 0.3) : 50 + 22 * weibull(2)(s / 0.7),
  },
  "one event at 1e-9": { timeAt: weibull(1.5), outlier: 1e-9 },
  "one event at 10,000": { timeAt: weibull(1.5), outlier: 1e4 },
};

/** Bounds on each time. Follow-up ends for half the subjects at a uniform time. With `visits`, events are seen at those. */
export function boundsFor({ timeAt, end = timeAt(0.02), outlier }: Shape, rows: number, seed: number, visits = false) {
  const random = randomStream(seed, "baseline");
  const schedule = [0.95, 0.85, 0.75, 0.6, 0.45, 0.3, 0.15].map(timeAt).filter((time) => time < end).concat(end);
  return Array.from({ length: rows }, (_, row) => {
    const time = timeAt(random.uniform()), last = end * Math.min(2 * random.uniform(), 1);
    if (row === 0 && outlier) return { lower: outlier, upper: outlier, weight: 1 };
    if (!visits) return { lower: Math.min(time, last), upper: time <= last ? time : Infinity, weight: 1 };
    const attended = schedule.filter((visit) => visit <= last);
    const lower = attended.findLast((visit) => visit < time) ?? 0;
    return { lower, upper: attended.find((visit) => visit >= time) ?? Infinity, weight: 1 };
  });
}

/** The largest distance between the fitted curve and the nonparametric one, where that is defined. */
export async function distance(data: ReturnType<typeof boundsFor>, formula: string): Promise<number> {
  const fit = await fitMargin(data, { outcome: { time: "lower", upper: "upper" }, formula });
  // The last step or two rest on a handful of subjects, and Turnbull puts a whole first visit on an exact time before it.
  const atRisk = (time: number) => data.filter(({ lower }) => lower >= time).length;
  const drops = estimateSurvival(data).drops.filter(({ upper }) => atRisk(upper) >= 10 && upper > 1e-8);
  const fitted = fit.predict([{}], { times: drops.map(({ upper }) => upper) }).getColumn("estimate")
    .toArray() as number[];
  return fit.converged ? Math.max(...drops.map(({ survival }, i) => Math.abs(survival - fitted[i]))) : Infinity;
}

if (import.meta.main) {
  const [count = 20, size = 1000] = process.argv.slice(2).map(Number), rows = [];
  for (const [name, shape] of Object.entries(SHAPES)) {
    const cells = [];
    for (const [visits, formula] of [[false, "~ 1"], [true, "~ 1"], [false, '~ s(lower, bs = "mpi")']] as const) {
      const distances = [];
      for (let seed = 1; seed <= count; seed++) {
        distances.push(await distance(boundsFor(shape, size, seed, visits), formula));
      }
      cells.push(`${median(distances).toFixed(3)} (${Math.max(...distances).toFixed(3)})`);
    }
    rows.push([name, ...cells]);
  }
  console.log(`Median (and largest) of ${count} data sets of ${size} rows.\n`);
  console.log(markdownTable(["times", "from Kaplan–Meier", "from Turnbull", "even knots, from Kaplan–Meier"], rows));
}
