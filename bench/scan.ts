/**
 * Are the p-values of `scanCovariates` calibrated? Each cell scans candidates without any effect in fresh data sets,
 * and gives how often p < 0.001 occurs, as a multiple of how often it should: in margin 1, margin 2 and both. The second
 * table has one candidate that acts on margin 1 alone, and sets its z beside those of a fit with it in both margins.
 *
 *     deno run -A bench/scan.ts [data sets per cell] [threshold] [seed]
 */
import { type CopulaCode, copulaFor } from "../lib/copula/copulas.ts";
import { range } from "../lib/numeric/dense.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { fitCopula, scanCovariates } from "../mod.ts";
import { markdownTable, meanCell } from "./tables.ts";

const [dataSets = 40, threshold = 0.001, seed = 1] = Deno.args.map(Number), CANDIDATES = 2000;

interface Subject {
  age: number;
  /** 1 for the tenth of the subjects who have another ancestry, and a higher risk. */
  minority: number;
  /** One of the fifth of the subjects who came early, and are followed four times as long. No term adjusts for it. */
  isEarly: boolean;
  /** Added to the log hazard of the first time. */
  effect?: number;
}

interface Design {
  n: number;
  /** The share of first events that are seen. */
  events: number;
  /** The model that the scan is given. The truth is a Clayton copula and proportional hazards. */
  model: { copula: CopulaCode; margins: ("PH" | "PO" | "probit")[] };
  tau: number;
  terminal?: boolean;
}

const RIGHT: Design = { n: 1000, events: 0.6, model: { copula: "C0", margins: ["PH", "PH"] }, tau: 0.4 };
const DESIGNS: Record<string, Design> = {
  "1,000 rows, 60% events": RIGHT,
  "5% events": { ...RIGHT, events: 0.05 },
  "200 rows": { ...RIGHT, n: 200 },
  "wrong copula and links": { ...RIGHT, tau: 0.6, model: { copula: "G0", margins: ["probit", "PO"] } },
  "terminal event": { ...RIGHT, events: 0.4, terminal: true },
};

const genotype = (frequency: number, random: Random) =>
  Number(random.uniform() < frequency) + Number(random.uniform() < frequency);

const KINDS: Record<string, (subject: Subject, random: Random) => number> = {
  "variant, 30%": (_, random) => genotype(0.3, random),
  "variant, 1%": (_, random) => genotype(0.01, random),
  "20% or 0.5% by ancestry": ({ minority }, random) => genotype(minority ? 0.2 : 0.005, random),
  "raw count": (_, random) => Math.round(Math.exp(2 + 2 * random.normal())),
  "count that rises with age": ({ age }, random) => Math.round(Math.exp(2 + 0.7 * age + random.normal())),
  "marks a long follow-up": ({ isEarly }, random) => Number(random.uniform() < (isEarly ? 0.5 : 0.02)),
  "factor with rare levels": (_, random) =>
    [0.005, 0.015, 0.1, 0.5].filter(((u) => (edge) => u > edge)(random.uniform())).length,
};

/** Weibull times, with one uniform censoring time per subject. */
function outcomesOf({ events, tau, terminal }: Design, subjects: Subject[], random: Random): Record<string, number[]> {
  const copula = copulaFor({ code: "C0" }), eta = copula.startingEta(tau);
  const times = subjects.map(({ age, minority, isEarly, effect = 0 }) => {
    const [u, v] = copula.sample(eta, random);
    const first = (-Math.log(u) / Math.exp(0.8 * age + 1.2 * minority + effect)) ** (1 / 1.5);
    return [
      first,
      (-Math.log(v) / Math.exp(0.5 * age - 0.7 * minority)) ** (1 / 1.2),
      random.uniform() * (isEarly ? 4 : 1),
    ];
  });
  const end = times.map(([first, , share]) => first / share).sort((a, b) => a - b)[Math.round(events * times.length)];
  const t2 = times.map(([, second, share]) => Math.min(second, share * end));
  const t1 = times.map(([first, , share], i) => Math.min(first, terminal ? t2[i] : share * end));
  const seen = (own: number[], margin: number) => own.map((time, i) => Number(time === times[i][margin]));
  return { t1, d1: seen(t1, 0), t2, d2: seen(t2, 1) };
}

/** The candidates are drawn once, and the outcomes for each data set. */
async function cell(design: Design, kind: string): Promise<string> {
  const random = randomStream(seed, JSON.stringify(design), kind), { n, model, terminal } = design;
  const subjects = range(0, n).map((i) => ({
    age: random.normal(),
    minority: Number(i % 10 === 0),
    isEarly: i % 5 === 1,
  }));
  const matrix = new Float64Array(n * CANDIDATES).map((_, at) => KINDS[kind](subjects[at % n], random));
  const names = kind.startsWith("factor") ? range(0, CANDIDATES).map((j) => `x${j}`) : [];
  const columns = {
    ...Object.fromEntries(names.map((name, j) => [name, matrix.slice(j * n, (j + 1) * n)])),
    age: subjects.map(({ age }) => age),
    minority: subjects.map(({ minority }) => minority),
  };
  const counts = ["pValue1", "pValue2", "pValue"].map((column) => ({ column, below: 0, tested: 0 }));
  for (let set = 0; set < dataSets; set++) {
    const scan = await scanCovariates({ ...columns, ...outcomesOf(design, subjects, random) }, {
      outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal }],
      adjust: ["age", "minority"],
      ...names.length > 0 ? { covariates: names, factors: names } : { covariates: { matrix } },
      ...model,
    });
    for (const count of counts) {
      const pValues = (scan.getColumn(count.column).toArray() as (number | null)[]).filter((p) => p !== null);
      count.below += pValues.filter((p) => p < threshold).length;
      count.tested += pValues.length;
    }
  }
  return counts.map(({ below, tested }) => (below / tested / threshold).toFixed(1)).join(" ");
}

async function effectRow(design: Design): Promise<string[]> {
  const random = randomStream(seed, JSON.stringify(design), "effect"), { n, events, model, terminal } = design;
  const options = { outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal }], ...model };
  const formula = "~ age + minority + x", found: number[][] = [];
  for (let set = 0; set < dataSets; set++) {
    const x = range(0, n).map(random.normal),
      age = x.map(random.normal),
      minority = x.map((_, i) => Number(i % 10 === 0));
    const subjects = x.map((own, i) => ({
      age: age[i],
      minority: minority[i],
      isEarly: false,
      effect: 5 * own / Math.sqrt(events * n),
    }));
    const data = { x, age, minority, ...outcomesOf(design, subjects, random) };
    const scan = await scanCovariates(data, { ...options, adjust: ["age", "minority"] });
    const fit = await fitCopula(data, { ...options, formulas: [formula, formula] });
    const wald = fit.coefficients().toRecords().filter(({ term }) => term === "x").map(({ z }) => z as number);
    found.push([scan.getColumn("z1").get(0), wald[0], scan.getColumn("z2").get(0), wald[1]] as number[]);
  }
  return range(0, 4).map((k) => meanCell(found.map((z) => z[k])));
}

const effects = [];
for (const [name, design] of Object.entries(DESIGNS)) effects.push([name, ...await effectRow(design)]);
const effectTable = markdownTable(["design", "z1, scan", "z1, fit", "z2, scan", "z2, fit"], effects);

const rows = [];
for (const kind of Object.keys(KINDS)) {
  const cells = [];
  for (const design of Object.values(DESIGNS)) cells.push(await cell(design, kind));
  rows.push([kind, ...cells]);
}
console.log(markdownTable(["candidate", ...Object.keys(DESIGNS)], rows));
console.log(
  `\nEach figure rests on ${dataSets * CANDIDATES} tests; 1.0 stands for ${
    dataSets * CANDIDATES * threshold
  } p-values.`,
);
console.log(`\n${effectTable}`);
