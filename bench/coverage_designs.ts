/** The true models of the coverage study. Each truth is a closed form, or a plain sum that uses none of the library. */
import type { DataFrame } from "nodejs-polars";
import { fitCopula, fitMargin } from "../mod.ts";
import { range } from "../lib/numeric/dense.ts";
import type { Random } from "../lib/numeric/random.ts";
import { bisect } from "../lib/numeric/roots.ts";
import { averageOf } from "../lib/study/average.ts";
import { boundsFor, SHAPES } from "./baseline.ts";
import { BOUNDS, censoredPairs, type TrueModel } from "./censored_pairs.ts";

/** By name: whether an interval held the truth, or a test rejected. */
export type Findings = [string, boolean][];

/** Draws one data set and fits it. */
export type Design = (random: Random) => Promise<Findings>;

/** Whether the intervals in a frame's rows, from `first` on, hold these truths. */
function check(frame: DataFrame, truths: [string, number][], first: number = 0): Findings {
  const rows = frame.select("lower", "upper").rows();
  return truths.map(([name, truth], i) => [name, rows[first + i][0] <= truth && truth <= rows[first + i][1]]);
}

/** A fit that fails holds nothing. */
function unlessFailed({ converged }: { converged: boolean }, findings: Findings): Findings {
  return findings.map(([name, held]) => [name, converged && held]);
}

const ROWS = 500, POWERS = [1.5, 2], THETA = 2;
const MODEL: TrueModel = {
  copula: "C0",
  margins: [
    { link: "PH", shape: POWERS[0], followUp: 4, visited: 0.5 },
    { link: "PO", shape: POWERS[1], followUp: 4, visited: 0.5 },
  ],
};

interface Subject {
  x: number;
  group: number;
}

const SUBJECT: Subject = { x: 0.5, group: 1 }, TIMES = [0.5, 1, 2], TIME_PAIRS = [[0.5, 0.5], [1, 1], [0.5, 2]];

/** By equation, the coefficients of x and of the group. */
const EFFECTS = [[0.5, -0.7], [-0.6, 0.8], [0.3, 0]];
const effectsOn = ({ x, group }: Subject) =>
  EFFECTS.map(([slope, step], equation) => slope * x + step * group + (equation === 2 ? Math.log(THETA) : 0));

// The truth in closed form, with none of the library's code: Weibull and log-logistic margins, and Clayton's copula.
const thetaOf = (subject: Subject) => Math.exp(effectsOn(subject)[2]);
const tauOf = (subject: Subject) => thetaOf(subject) / (thetaOf(subject) + 2);

function survival(margin: number, time: number): number {
  const scaled = time ** POWERS[margin] * Math.exp(effectsOn(SUBJECT)[margin]);
  return margin === 0 ? Math.exp(-scaled) : 1 / (1 + scaled);
}

function jointSurvival([first, second]: number[]): number {
  const theta = thetaOf(SUBJECT);
  return (survival(0, first) ** -theta + survival(1, second) ** -theta - 1) ** (-1 / theta);
}

export async function allCensorings(random: Random): Promise<Findings> {
  const subjects = Array.from({ length: ROWS }, () => ({ x: random.normal(), group: Number(random.uniform() < 0.5) }));
  const covariates = { x: subjects.map(({ x }) => x), group: subjects.map(({ group }) => group) };
  const fit = await fitCopula({ ...censoredPairs(MODEL, subjects.map(effectsOn), random), ...covariates }, {
    outcomes: BOUNDS,
    copula: MODEL.copula,
    margins: MODEL.margins.map(({ link }) => link),
    formulas: ["~ x + group", "~ x + group", "~ x + group"],
  });
  const coefficients = fit.coefficients();
  return unlessFailed(fit, [
    ...EFFECTS.flatMap(([slope, step], i) =>
      check(coefficients, [[`equation ${i + 1}: x`, slope], [`equation ${i + 1}: group`, step]], 3 * i + 1)
    ),
    ...check(coefficients, [["equation 3: intercept", Math.log(THETA)]], 6),
    ...check(fit.dependence(), [["mean Kendall's tau", averageOf(subjects.map(tauOf)).mean]], 1),
    ...check(fit.predict([SUBJECT], { type: "tau" }), [["one subject's tau", tauOf(SUBJECT)]]),
    ...[0, 1].flatMap((margin) =>
      check(
        fit.predict([SUBJECT], { margin: margin + 1, times: TIMES }),
        TIMES.map((time) => [`S${margin + 1}(${time}) = ${survival(margin, time).toFixed(2)}`, survival(margin, time)]),
      )
    ),
    ...check(
      fit.predict([SUBJECT], { type: "joint", times: TIME_PAIRS }),
      TIME_PAIRS.map((pair) => [`S(${pair.join(", ")}) = ${jointSurvival(pair).toFixed(2)}`, jointSurvival(pair)]),
    ),
  ]);
}

const LEVELS = [0.98, 0.95, 0.9, 0.75, 0.5, 0.25, 0.1];

/** One margin without covariates, for each shape of bench/baseline.ts. */
export const BASELINES: Record<string, Design> = Object.fromEntries(
  Object.entries(SHAPES).map(([name, shape]) => [name, async (random: Random) => {
    const data = boundsFor(shape, ROWS, Math.floor(2 ** 31 * random.uniform()));
    const fit = await fitMargin(data, { outcome: { time: "lower", upper: "upper" } });
    const levels = LEVELS.filter((level) => shape.timeAt(level) < Infinity);
    const frame = fit.predict([{}], { times: levels.map(shape.timeAt) });
    return unlessFailed(fit, check(frame, levels.map((level) => [`S = ${level}`, level])));
  }]),
);

type Row = Record<string, number>;

const OUTCOMES = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];

/** Two survival probabilities under Clayton's copula, by inverting its conditional distribution. */
function claytonPair(random: Random, theta: number): number[] {
  const u = random.uniform();
  return [u, (1 + u ** -theta * (random.uniform() ** (-theta / (1 + theta)) - 1)) ** (-1 / theta)];
}

/** Follow-up ends between 0.5 and 3. */
function censored(random: Random, [first, second]: number[], terminal: boolean = false): Row {
  const end = 0.5 + 2.5 * random.uniform(), own = terminal ? Math.min(end, second) : end;
  return { t1: Math.min(first, own), d1: Number(first <= own), t2: Math.min(second, end), d2: Number(second <= end) };
}

/** The time at which a Weibull of shape 1.5 with this log hazard ratio falls to `survival`. */
const weibullTime = (survival: number, effect: number) => (-Math.log(survival) / Math.exp(effect)) ** (1 / 1.5);
const weibullSurvival = (time: number, effect: number) => Math.exp(-(time ** 1.5) * Math.exp(effect));

/** The midpoint rule. */
const integral = (f: (at: number) => number, to: number, points: number = 400) =>
  range(0, points).reduce((sum, i) => sum + f((i + 0.5) * to / points) * to / points, 0);

/** Relapse and death in a trial whose treatment is more often given at high x, which is uniform on (0, 1). */
export const trial = {
  effects: ({ x, arm }: Row) => [1.2 * x - 0.6 * arm - 0.3, 0.8 * x - 0.3 * arm - 1],

  rows(random: Random, count: number): Row[] {
    return range(0, count).map(() => {
      const x = random.uniform(), row = { x, arm: Number(random.uniform() < 0.3 + 0.4 * x) };
      const times = claytonPair(random, THETA).map((survival, i) => weibullTime(survival, trial.effects(row)[i]));
      return { ...row, ...censored(random, times, true) };
    });
  },

  options: {
    outcomes: [OUTCOMES[0], { ...OUTCOMES[1], terminal: true }],
    formulas: ["~ x + arm", "~ x + arm"],
    copula: "C0",
  },

  alive: (row: Row, time: number) => weibullSurvival(time, trial.effects(row)[1]),

  joint(row: Row, first: number, second: number): number {
    return (weibullSurvival(first, trial.effects(row)[0]) ** -THETA + trial.alive(row, second) ** -THETA - 1) **
      (-1 / THETA);
  },

  /** The density of relapse at `first` with death after `second`. */
  density: (row: Row, first: number, second: number) =>
    (trial.joint(row, first * (1 - 1e-6), second) - trial.joint(row, first * (1 + 1e-6), second)) / (2e-6 * first),

  incidence: (row: Row, time: number) => integral((at) => trial.density(row, at, at), time),

  restrictedMean: (row: Row, time: number) => integral((at) => trial.alive(row, at), time),
} as const;

const PATIENT = { x: 0.5, arm: 1 };

/** Both arms' means over x, then their difference and ratio. */
function contrasts(name: string, of: (row: Row) => number): [string, number][] {
  const [control, treated] = [0, 1].map((arm) => integral((x) => of({ x, arm }), 1, 40));
  return Object.entries({ control, treated, difference: treated - control, ratio: treated / control })
    .map(([measure, truth]) => [`standardised ${name}: ${measure}`, truth]);
}

const STANDARDISED = {
  survival: contrasts("survival", (row) => trial.alive(row, 1.5)),
  restrictedMean: contrasts("restricted mean", (row) => trial.restrictedMean(row, 1.5)),
  incidence: contrasts("incidence", (row) => trial.incidence(row, 1.5)),
};

export async function relapseAndDeath(random: Random): Promise<Findings> {
  const fit = await fitCopula(trial.rows(random, ROWS), trial.options), coefficients = fit.coefficients();
  const times = [0.3, 1, 2], eventFree = trial.joint(PATIENT, 1, 1), alive = trial.alive(PATIENT, 1);
  const predicted = (options: Parameters<typeof fit.predict>[1], truths: [string, number][]) =>
    check(fit.predict([PATIENT], options), truths);
  return unlessFailed(fit, [
    ...check(coefficients, [["relapse: x", 1.2], ["relapse: arm", -0.6]], 1),
    ...check(coefficients, [["death: x", 0.8], ["death: arm", -0.3]], 4),
    ...check(fit.dependence(), [["Kendall's tau", THETA / (THETA + 2)]], 1),
    ...predicted({ type: "incidence", times }, times.map((t) => [`incidence at ${t}`, trial.incidence(PATIENT, t)])),
    ...predicted({ type: "states", times: [1] }, [
      ["event-free", eventFree],
      ["alive after relapse", alive - eventFree],
      [
        "dead",
        1 - alive,
      ],
    ]),
    ...predicted({ type: "conditional", given: { failedAt: 0.5, aliveAt: 0.8 }, times: [1.3] }, [[
      "survival given the history",
      trial.density(PATIENT, 0.5, 1.3) / trial.density(PATIENT, 0.5, 0.8),
    ]]),
    ...predicted(
      { type: "restrictedMean", margin: 2, times },
      times.map((t) => [`restricted mean to ${t}`, trial.restrictedMean(PATIENT, t)]),
    ),
    ...(["survival", "restrictedMean", "incidence"] as const).flatMap((type) =>
      check(
        fit.standardize({ treatment: "arm", type, margin: type === "incidence" ? 1 : 2, times: [1.5] }),
        STANDARDISED[type],
      )
    ),
  ]);
}

/** What each kind of term adds to the first margin's predictor. x and z are uniform on (0, 1), and g is 0 or 1. */
const TERM_EFFECTS: Record<string, (row: Row, time: number, sites: number[]) => number> = {
  "offset(x)": ({ x }) => x,
  "scale(x)": ({ x }) => x,
  "poly(x, 2)": ({ x }) => 4 * (x - 0.5) ** 2,
  "ns(x, df = 4)": ({ x }) => Math.sin(3 * x),
  "cut(x, c(0, 0.4, 0.7, 1))": ({ x }) => x > 0.7 ? 0.6 : x > 0.4 ? -0.3 : 0,
  "s(x)": ({ x }) => 0.6 * Math.sin(6 * x),
  "g + s(x, by = g)": ({ x, g }) => g ? 0.6 * Math.sin(6 * x) : x,
  "te(x, z)": ({ x, z }) => Math.sin(3 * x) * (2 * z - 0.5),
  "s(x, z)": ({ x, z }) => Math.sin(3 * x) * (2 * z - 0.5),
  's(site, bs = "re")': ({ site }, _, sites) => sites[site],
  "x * log(t1)": ({ x }, time) => x * (0.5 - 0.6 * Math.log(time)),
  "s(log(t1), by = x)": ({ x }, time) => x / (1 + time),
};

const SITES = 20,
  PLACES = [{ x: 0.2, z: 0.7, g: 0, site: 0 }, { x: 0.5, z: 0.5, g: 1, site: 1 }, { x: 0.8, z: 0.3, g: 1, site: 2 }];

/** The effect of a plain covariate w beside the term, and survival at three places and times. */
export const TERMS: Record<string, Design> = Object.fromEntries(
  Object.entries(TERM_EFFECTS).map(([term, effect]) => [term, async (random: Random) => {
    const sites = range(0, SITES).map(() => 0.5 * random.normal());
    const survival = (row: Row, time: number) => weibullSurvival(time, effect(row, time, sites) + 0.5 * row.w - 0.3);
    const rows = range(0, ROWS).map((i) => {
      const row = { x: random.uniform(), z: random.uniform(), w: random.normal(), g: i % 3 % 2, site: i % SITES };
      const [u, v] = claytonPair(random, 1), first = bisect((log) => survival(row, Math.exp(log)) > u, -20, 5);
      return { ...row, ...censored(random, [Math.exp(first), weibullTime(v, 0)]) };
    });
    const formulas = [`~ w + ${term}`, "~ 1"];
    const fit = await fitCopula(rows, { outcomes: OUTCOMES, formulas, copula: "C0", factors: ["g", "site"] });
    return unlessFailed(fit, [
      ...check(fit.coefficients(), [["effect of w", 0.5]], 1),
      ...PLACES.flatMap((place, i) => {
        const row = { ...place, w: 0 }, time = [0.4, 0.8, 1.3][i];
        return check(fit.predict([row], { times: [time] }), [[`S(${time}), x = ${place.x}`, survival(row, time)]]);
      }),
    ]);
  }]),
);

/** Tests at the 5% level of a term in each equation. `effect` is that of x in the first margin; all else has none. */
function smoothTest(count: number, terms: string[], effect: (x: number) => number = () => 0): Design {
  return async (random) => {
    const rows = range(0, count).map((i) => {
      const row = { x: random.uniform(), z: random.normal(), w: random.normal(), site: i % SITES };
      const [u, v] = claytonPair(random, THETA);
      return { ...row, ...censored(random, [weibullTime(u, 0.5 * row.w + effect(row.x)), weibullTime(v, -0.5)]) };
    });
    const formulas = terms.map((term, i) => `~ ${i === 0 ? "w + " : ""}${term}`);
    const fit = await fitCopula(rows, { outcomes: OUTCOMES, formulas, copula: "C0", factors: ["site"] });
    const tests = fit.smooths().toRecords() as { equation: number; term: string; pValue: number }[];
    return tests.filter(({ term }) => !/^s\(t\d\)$/.test(term)).map((
      { equation, pValue },
    ) => [`equation ${equation}`, pValue < 0.05]);
  };
}

export const SMOOTH_TESTS: Record<string, Design> = {
  "no effect, n 200": smoothTest(200, ["s(x)", "s(z)", "s(x)"]),
  "no effect, n 500": smoothTest(500, ["s(x)", "s(z)", "s(x)"]),
  "no effect, te() and a random effect, n 300": smoothTest(300, ["te(x, z)", 's(site, bs = "re")']),
  "a line, n 200": smoothTest(200, ["s(x)", "1"], (x) => 0.6 * x),
  "a wave, n 200": smoothTest(200, ["s(x)", "1"], (x) => 0.3 * Math.sin(9 * x)),
};

/** Wald tests at the 5% level in one margin, of the first of some covariates that have no effect. */
export const WALD_TESTS: Record<string, Design> = Object.fromEntries([20, 30, 45, 60, 100].map((count) => [
  `n ${count}, about ${Math.round(0.81 * count)} events`,
  async (random: Random) => {
    const names = range(0, 6).map((j) => `x${j}`), findings: Findings = [];
    const rows = range(0, count).map(() => ({
      ...Object.fromEntries(names.map((name) => [name, random.normal()])),
      ...censored(random, [weibullTime(random.uniform(), 0), 1]),
    }));
    for (const size of [1, 3, 6]) {
      const fit = await fitMargin(rows, { outcome: OUTCOMES[0], formula: `~ ${names.slice(0, size).join(" + ")}` });
      findings.push([`${size} of them`, fit.coefficients().getColumn("pValue").get(1) < 0.05]);
    }
    return findings;
  },
]));
