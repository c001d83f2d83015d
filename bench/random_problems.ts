/** Seeded random problems for `fitCopula`, the awkward kinds among them. */
import { type CopulaCode, fitCopula, type FitOptions } from "../mod.ts";
import { COPULA_CODES, copulaFor } from "../lib/copula/copulas.ts";
import { bisect } from "../lib/numeric/roots.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { BOUNDS, censoredPairs } from "./censored_pairs.ts";

/** The share of the subjects who are seen only at visits. */
const CENSORING = { "exact and right": 0, "mixed": 0.5, "no exact times": 1 };

/** Four problems in nine are of the first kind. */
const DEPENDENCE = [
  ...Array(4).fill("as fitted"),
  "another copula",
  "wrong sign",
  "none",
  "very strong",
  "very strong",
];

export interface RandomProblem {
  data: Record<string, number[]>;
  options: FitOptions;
  /** What kind of problem it is, in each respect. */
  traits: Record<"rows" | "censoring" | "dependence" | "dependence equation", string>;
}

const pick = <Choice>(choices: readonly Choice[], random: Random) =>
  choices[Math.floor(choices.length * random.uniform())];

/** The fitted copulas take turns. All else is drawn: n is log-uniform from 50 to 2,000. */
export function randomProblem(index: number): RandomProblem {
  const random = randomStream(1, "robustness", index),
    between = (a: number, b: number) => a + (b - a) * random.uniform();
  const fitted = COPULA_CODES[index % COPULA_CODES.length], n = Math.round(50 * 40 ** random.uniform());
  const [censoring, visited] = pick(Object.entries(CENSORING), random), dependence = pick(DEPENDENCE, random);
  const { copula, tau } = trueDependence(fitted, dependence, random), varies = random.uniform() < 1 / 3;
  const margins = [0, 1].map(() => (
    { link: pick(["PH", "PO", "probit"] as const, random), shape: between(0.8, 3), followUp: between(1, 6), visited }
  ));
  const x = Array.from({ length: n }, random.normal), group = x.map(() => Number(random.uniform() < 0.4));
  const effectOf = (size: number) => {
    const slope = between(-size, size), step = between(-size, size);
    return (row: number) => slope * x[row] + step * group[row];
  };
  const [first, second, third] = [1, 1, varies ? 0.4 : 0].map(effectOf), eta = etaAt(copula, tau);
  const effects = x.map((_, row) => [first(row), second(row), eta + third(row)]);
  const formulas = BOUNDS.map(({ time }) =>
    pick(["~ x + group", "~ x + group", "~ s(x) + group", `~ s(log(${time}), bs = "mpi") + x + group`], random)
  );
  return {
    data: { ...censoredPairs({ copula, margins }, effects, random), x, group },
    options: {
      outcomes: BOUNDS,
      copula: fitted,
      margins: margins.map(({ link }) => link),
      formulas: [...formulas, varies ? "~ x + group" : "~ 1"],
    },
    traits: {
      rows: n < 150 ? "50 to 149" : n < 600 ? "150 to 599" : "600 to 2,000",
      censoring,
      dependence,
      "dependence equation": varies ? "two covariates" : "constant",
    },
  };
}

function trueDependence(fitted: CopulaCode, kind: string, random: Random): { copula: CopulaCode; tau: number } {
  const endsOf = (code: CopulaCode) => copulaFor({ code }).tauRange.filter((end) => end !== 0);
  const copula = kind === "another copula" ? pick(COPULA_CODES, random) : fitted, end = pick(endsOf(copula), random);
  const moderate = end * (0.05 + 0.65 * random.uniform());
  if (kind === "none") return { copula: "N", tau: 0 };
  if (kind === "wrong sign") return { copula: "N", tau: -moderate };
  if (kind !== "very strong") return { copula, tau: moderate };
  // AMH and FGM cannot reach such dependence, and are fitted to it all the same.
  return { copula: Math.abs(end) === 1 ? copula : "F", tau: Math.sign(end) * (0.85 + 0.12 * random.uniform()) };
}

/** The η at which a copula has this Kendall's τ. */
export function etaAt(code: CopulaCode, tau: number): number {
  const copula = copulaFor({ code }),
    rising = copula.kendallTau(1) > copula.kendallTau(-1),
    reach = code === "F" ? 200 : 12;
  return bisect((eta) => copula.kendallTau(eta) < tau === rising, -reach, reach);
}

/** A fit "at the bound" has converged, but only once its dependence was held back from becoming perfect. */
export type Verdict = "converged" | "at the bound" | "not converged" | "NaN as converged" | "threw";

/** Fits the problem, and reads every number that a summary or a prediction would show. */
export async function verdictOn({ data, options }: RandomProblem): Promise<Verdict> {
  try {
    const fit = await fitCopula(data, options), subject = [{ x: 0, group: 0 }];
    const frames = [
      fit.coefficients(),
      fit.smooths(),
      fit.dependence(),
      fit.predict(subject, { type: "joint", times: [1] }),
    ];
    if (!fit.converged) return "not converged";
    const finite = [fit.logLik, fit.edf, fit.aic, fit.kendallTau].every(Number.isFinite);
    if (!finite || frames.some((frame) => frame.rows().flat().some(Number.isNaN))) return "NaN as converged";
    return fit.warnings.some((warning) => warning.startsWith("The likelihood kept rising"))
      ? "at the bound"
      : "converged";
  } catch (error) {
    console.error(error);
    return "threw";
  }
}
