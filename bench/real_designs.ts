/**
 * Selection designs on real covariates, on awkward ones, and with outcomes from outside bisurv's model family. NaN is a
 * missing value. Some read these CSV files, which bisurv may not ship:
 *
 * - stool.csv: 16S counts of 150 taxa, Human Microbiome Project; `stool.otu.tab` of CRAN's GUniFrac (GPL-3)
 * - rnaseq.csv: single-cell counts, 300 cells × 150 genes; `scRNA` of CRAN's PLNmodels (GPL ≥ 3)
 * - ovarian.csv: microarray, relapse and death (Ganzfried et al., 2013); `dataOvarian1` and 2 of CRAN's joint.Cox (GPL-2)
 * - rotterdam.csv: breast cancer, relapse and death; `rotterdam` of R's survival (LGPL ≥ 2)
 *
 * Each has a row of names, and then numbers: t1, d1, t2 and d2 if it has outcomes, and then the covariates.
 */
type Draw = { u(): number; z(): number; e(): number };
type Columns = Record<string, number[]>;
type Effects = [Record<number, number>, Record<number, number>];
type Times = [number, number, number, number];
export type Design = (seed: number) => {
  data: Columns;
  outcomes: { time: string; status: string; terminal?: boolean }[];
  truth: string[][];
};

function draws(seed: number): Draw {
  const u = () => {
    let t = seed = (seed + 0x6d2b79f5) | 0;
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return (((t ^ (t >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { u, z: () => Math.sqrt(-2 * Math.log(u())) * Math.cos(2 * Math.PI * u()), e: () => -Math.log(u()) };
}
const upTo = (n: number) => Array.from({ length: n }, (_, i) => i);
const shuffled = (r: Draw, n: number) => upTo(n).map((i) => [r.u(), i]).sort((a, b) => a[0] - b[0]).map(([, i]) => i);
function standardised(x: number[]): number[] {
  const mean = x.reduce((a, b) => a + b) / x.length,
    sd = Math.sqrt(x.reduce((a, b) => a + (b - mean) ** 2, 0) / x.length);
  return x.map((value) => (value - mean) / (sd || 1));
}
/** A CSV file, by column: its outcomes t1, d1, t2, d2 if it has them, and the rest. */
function read(folder: string | undefined, file: string): { y: number[][]; x: number[][] } {
  if (!folder) throw new Error(`This design needs the folder that holds ${file}.`);
  const [names, ...rows] = Deno.readTextFileSync(`${folder}/${file}`).trim().split("\n").map((line) => line.split(","));
  const columns = names.map((_, j) => rows.map((row) => +row[j])), first = names[0] === "t1" ? 4 : 0;
  return { y: columns.slice(0, first), x: columns.slice(first) };
}
const normals = (r: Draw, n: number, p: number) => upTo(p).map(() => upTo(n).map(r.z));
/** Effects are keyed by the candidate's number, from 1. */
const predictor = (x: number[][], effects: Record<number, number>, i: number) =>
  Object.entries(effects).reduce((sum, [j, b]) => sum + b * x[+j - 1][i], 0);
const keys = (effects: Effects) => effects.map((own) => Object.keys(own).map(Number));
/** Two unit exponentials joined by Clayton's copula. */
function clayton(r: Draw, theta: number): [number, number] {
  const u = r.u(), v = ((r.u() ** (-theta / (1 + theta)) - 1) * u ** -theta + 1) ** (-1 / theta);
  return [-Math.log(u), -Math.log(v)];
}
const censored = (
  a: number,
  b: number,
  end: number,
): Times => [Math.min(a, end), +(a <= end), Math.min(b, end), +(b <= end)];
/** Weibull proportional hazards under Clayton's copula: the package's own family. */
const inFamily = (r: Draw, x: number[][], effects: Effects, followUp = 1, theta = 1.5) =>
  x[0].map((_, i) => {
    const [a, b] = clayton(r, theta).map((e, m) => (e * Math.exp(-predictor(x, effects[m], i))) ** (m ? 0.8 : 1));
    return censored(a, b, followUp * (0.3 + 2.5 * r.u()));
  });
function result(x: number[][], times: number[][], truth: number[][], terminal = false): ReturnType<Design> {
  const data: Columns = Object.fromEntries(
    ["t1", "d1", "t2", "d2"].map((name, k) => [name, times.map((row) => row[k])]),
  );
  x.forEach((column, j) => data[`x${j + 1}`] = column);
  const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", ...terminal && { terminal } }];
  return { data, outcomes, truth: truth.map((own) => own.map((j) => `x${j}`)) };
}

/** The true covariates are normal; all the others are drawn by `noise`. */
const awkwardNoise = (n: number, p: number, effects: Effects, noise: (r: Draw) => number) => (r: Draw) => {
  const acting = keys(effects).flat(),
    x = upTo(p).map((j) => upTo(n).map(() => acting.includes(j + 1) ? r.z() : noise(r)));
  return result(x, inFamily(r, x, effects), keys(effects));
};
/** Real covariates beside real outcomes of other people, drawn as pairs: nothing acts. */
const permuted = (covariates: string, outcomes: string, n: number, p: number) => (r: Draw, folder?: string) => {
  const { x } = read(folder, covariates), { y } = read(folder, outcomes), rows = shuffled(r, x[0].length).slice(0, n);
  const times = shuffled(r, y[0].length).slice(0, rows.length).map((i) => y.map((column) => column[i]));
  return result(x.slice(0, p).map((column) => rows.map((i) => column[i])), times, [[], []], true);
};
/** Real covariates, given as they are. Three drawn at random act on each time (one on both), per SD of `scale`(x). */
const planted = (file: string, n: number, p: number, size: number, scale = (value: number) => value) =>
(
  r: Draw,
  folder?: string,
) => {
  const all = read(folder, file).x.slice(0, p),
    rows = shuffled(r, all[0].length).slice(0, n),
    x = all.map((own) => rows.map((i) => own[i]));
  const [a, b, c, d, e] = shuffled(r, x.length).filter((j) => x[j].filter(Boolean).length > rows.length / 4).map((
    j,
  ) => j + 1);
  const effects: Effects = [{ [a]: size, [b]: -size, [c]: size }, { [c]: size, [d]: size, [e]: -size }];
  return result(x, inFamily(r, x.map((own) => standardised(own.map(scale))), effects), keys(effects));
};
/** Real covariates, of which `count` drawn at random have small effects, the same on both times. */
const dense = (file: string, n: number, p: number, count: number, size: number) => (r: Draw, folder?: string) => {
  const all = read(folder, file).x.slice(0, p),
    rows = shuffled(r, all[0].length).slice(0, n),
    x = all.map((own) => rows.map((i) => own[i]));
  const own = Object.fromEntries(shuffled(r, x.length).slice(0, count).map((j) => [j + 1, r.u() < 0.5 ? size : -size]));
  return result(x, inFamily(r, x.map(standardised), [own, own]), keys([own, own]));
};
/**
 * Illness and death. `relapse`, `before` and `after` are the effects on the hazards of relapse, of death without it and of
 * death after it; `rates` are those hazards' levels. The last has a Weibull `shape`, on a clock reset at relapse (1 is Markov).
 * True for t1: what changes the hazard of relapse. True for t2: what changes any transition, as each changes survival.
 */
const illnessDeath =
  (n: number, p: number, [relapse, before, after]: Record<number, number>[], rates: number[], shape: number) =>
  (r: Draw) => {
    const x = normals(r, n, p),
      times = upTo(n).map((i) => {
        const [a, b, c] = [relapse, before, after].map((own, k) => r.e() * Math.exp(-predictor(x, own, i)) / rates[k]);
        const death = a < b ? a + c ** (1 / shape) : b, end = 2 + 6 * r.u();
        return [Math.min(a, b, end), +(a < b && a <= end), Math.min(death, end), +(death <= end)];
      });
    return result(x, times, keys([relapse, { ...relapse, ...before, ...after }]), true);
  };
/** A share is cured of both events. x1 and x2 act on the odds of cure; x3 on t1 and x4 on t2 among the rest. */
const cure = (n: number, p: number, logOdds: number) => (r: Draw) => {
  const x = normals(r, n, p),
    times = upTo(n).map((i) => {
      const isCured = r.u() < 1 / (1 + Math.exp(-logOdds - 0.8 * x[0][i] + 0.8 * x[1][i])), [a, b] = clayton(r, 1);
      return censored(
        isCured ? Infinity : a * Math.exp(-0.7 * x[2][i]),
        isCured ? Infinity : b * Math.exp(-0.7 * x[3][i]),
        2 + 8 * r.u(),
      );
    });
  return result(x, times, [[1, 2, 3], [1, 2, 4]]);
};
/** x1 (0/1) changes the Weibull shape of t1, and x2 that of t2, so that the curves cross at time `at`. x3 and x4 are proportional. */
const crossing = (n: number, p: number, ratio: number, at: number) => (r: Draw) => {
  const x = normals(r, n, p).map((own, j) => j < 2 ? own.map((z) => +(z > 0)) : own),
    times = upTo(n).map((i) => {
      const [a, b] = clayton(r, 1.5).map((e, m) =>
        at * (e * Math.exp(-0.4 * x[2 + m][i]) / at) ** (x[m][i] ? 1 / ratio : 1)
      );
      return censored(a, b, 0.5 + 3 * r.u());
    });
  return result(x, times, [[1, 3], [2, 4]]);
};
/** Hazards are proportional only given a shared frailty, whose logarithm is drawn by `frailty`. */
const shared = (n: number, p: number, effects: Effects, frailty: (r: Draw) => number) => (r: Draw) => {
  const x = normals(r, n, p),
    times = upTo(n).map((i) => {
      const w = frailty(r), [a, b] = effects.map((own) => r.e() * Math.exp(-w - predictor(x, own, i)));
      return censored(a, b, 0.5 + 3 * r.u());
    });
  return result(x, times, keys(effects));
};
/** Times are rounded up to whole units, `per` of them to a typical time, and given as exact. */
const tied = (n: number, p: number, effects: Effects, per: number) => (r: Draw) => {
  const x = normals(r, n, p),
    times = inFamily(r, x, effects).map((row) => row.map((value, k) => k % 2 ? value : Math.ceil(value * per)));
  return result(x, times, keys(effects));
};
/** x1 to x3 act and a `share` of each is missing at random. x4 to x6 are complete, do not act, and are correlated `rho` with them. */
const missingTrue = (n: number, p: number, share: number, rho: number) => (r: Draw) => {
  const x = normals(r, n, p), effects: Effects = [{ 1: 0.6, 2: -0.6 }, { 2: -0.6, 3: 0.6 }];
  for (const j of upTo(3)) x[j + 3] = x[j].map((z, i) => rho * z + Math.sqrt(1 - rho * rho) * x[j + 3][i]);
  const times = inFamily(r, x, effects);
  return result(x.map((own, j) => j < 3 ? own.map((z) => r.u() < share ? NaN : z) : own), times, keys(effects));
};
/** Half of the candidates, true ones too, are missing for a `share` of those with an early t1, and for 5% of the rest. */
const missingIfIll = (n: number, p: number, effects: Effects, share: number) => (r: Draw) => {
  const x = normals(r, n, p),
    times = inFamily(r, x, effects),
    lost = times.map(([t, d]) => r.u() < (d && t < 0.4 ? share : 0.05));
  return result(x.map((own, j) => j % 2 ? own : own.map((z, i) => lost[i] ? NaN : z)), times, keys(effects));
};
/** Short follow-up, and every other candidate is 0/1 with this prevalence. */
const fewEvents = (n: number, p: number, effects: Effects, followUp: number, prevalence: number) => (r: Draw) => {
  const x = normals(r, n, p).map((own, j) => j % 2 ? own.map(() => +(r.u() < prevalence)) : own);
  return result(x, inFamily(r, x, effects, followUp), keys(effects));
};

const THREE: Effects = [{ 1: 0.5, 3: -0.5, 5: 0.5 }, { 5: 0.5, 7: 0.5, 9: -0.5 }];
const recipes: Record<string, (r: Draw, folder?: string) => ReturnType<Design>> = {
  skewed: awkwardNoise(200, 150, THREE, (r) => Math.round(Math.exp(2 + 2 * r.z()))),
  zeroInflated: awkwardNoise(200, 150, THREE, (r) => r.u() < 0.8 ? 0 : Math.ceil(Math.exp(1 + 1.5 * r.z()))),
  outliers: awkwardNoise(200, 150, THREE, (r) => (5 + r.z()) * (r.u() < 0.005 ? 10 : 1)),
  rare: awkwardNoise(200, 150, THREE, (r) => +(r.u() < 0.015)),
  nullStool: permuted("stool.csv", "ovarian.csv", 295, 150),
  nullRnaseq: permuted("rnaseq.csv", "rotterdam.csv", 300, 150),
  nullArray: permuted("ovarian.csv", "ovarian.csv", 300, 150),
  nullClinical: permuted("rotterdam.csv", "rotterdam.csv", 300, 10),
  stool: planted("stool.csv", 295, 150, 0.5, Math.log1p),
  rnaseq: planted("rnaseq.csv", 300, 150, 0.5, Math.log1p),
  array: planted("ovarian.csv", 300, 150, 0.4),
  rotterdam: planted("rotterdam.csv", 400, 10, 0.35, Math.log1p),
  // x1 acts on relapse alone, x2 on death without relapse alone, x3 on death after relapse alone, x4 on all three.
  markov: illnessDeath(800, 20, [{ 1: 0.5, 4: 0.4 }, { 2: 0.7, 4: 0.4 }, { 3: 0.7, 4: 0.4 }], [0.15, 0.07, 0.5], 1),
  clockReset: illnessDeath(
    800,
    20,
    [{ 1: 0.5, 4: 0.4 }, { 2: 0.7, 4: 0.4 }, { 3: 0.7, 4: 0.4 }],
    [0.15, 0.07, 0.8],
    1.5,
  ),
  cure: cure(500, 30, -0.4),
  crossing: crossing(500, 30, 2.5, 0.6),
  frailty: shared(400, 30, THREE, (r) => 1.5 * r.z()),
  years: tied(400, 30, THREE, 2),
  missingTrue: missingTrue(600, 30, 0.35, 0.7),
  missingIfIll: missingIfIll(400, 30, THREE, 0.6),
  fewEvents: fewEvents(300, 60, [{ 1: 0.7, 3: -0.7 }, { 3: -0.7, 5: 0.7 }], 0.1, 0.05),
  stoolLinear: planted("stool.csv", 295, 150, 0.5),
  dense: dense("ovarian.csv", 700, 217, 40, 0.1),
};

/** A recipe's place in the list is its random stream: add new ones at the end. */
export function realDesigns(folder?: string): Record<string, Design> {
  return Object.fromEntries(
    Object.entries(recipes).map((
      [name, recipe],
      k,
    ) => [name, (seed: number) => recipe(draws(1000 * seed + k), folder)]),
  );
}
