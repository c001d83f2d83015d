import { type CopulaCode, copulaFor } from "../copula/copulas.ts";
import { LINKS } from "../likelihood/links.ts";
import { DEPENDENCE } from "../likelihood/problem.ts";
import { normalCdf } from "../numeric/distributions.ts";
import { type Random, randomStream } from "../numeric/random.ts";

/** The simulation design of Petti, Niglio and Restaino. */
export interface Design {
  n: number;
  p: number;
  /** The dependence is constant in A, and depends on x1, x2 and x3 in B. */
  scenario: "A" | "B";
  /** Whether x1, x2 and x3 are Φ(z), as behind the paper's tables, or the correlated normals z of its text. */
  covariates: "uniform" | "gaussian";
  seed: number;
}

export const DESIGN_MODEL = { copula: { code: "C0", dof: 3 }, links: ["PH", "PO"] } as const;

const baselineSurvival = (time: number) => 0.9 * Math.exp(-0.4 * time ** 2.5) + 0.1 * Math.exp(-0.1 * time);

/** Follow-up ends by this time, so a later event need not be found. */
const HORIZON = 8;

/** The time at which a margin's survival falls to `survival`, when its covariates add `effect` to the predictor. */
export function eventTime(link: "PH" | "PO", survival: number, effect: number): number {
  const target = LINKS[link].eta(survival) - effect;
  // Fifty halvings leave less than 1e-14.
  let low = 0, high = HORIZON;
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (LINKS[link].eta(baselineSurvival(middle)) < target) low = middle;
    else high = middle;
  }
  return high;
}

/** Columns t1, d1, t2, d2 for rows whose three predictors are `effects(row)`, censored as in the paper. */
export function simulateOutcomes(
  n: number,
  effects: (row: number) => [number, number, number],
  random: Random,
  copulaCode: CopulaCode = DESIGN_MODEL.copula.code,
): Record<"t1" | "d1" | "t2" | "d2", Float64Array> {
  const copula = copulaFor({ ...DESIGN_MODEL.copula, code: copulaCode });
  const [t1, d1, t2, d2] = Array.from({ length: 4 }, () => new Float64Array(n));
  for (let row = 0; row < n; row++) {
    const eta = effects(row), survivals = copula.sample(eta[DEPENDENCE], random);
    [[t1, d1], [t2, d2]].forEach(([time, status], margin) => {
      const event = eventTime(DESIGN_MODEL.links[margin], survivals[margin], eta[margin]);
      const censoring = 2 * random.uniform() + 6 * random.uniform();
      time[row] = Math.min(event, censoring);
      status[row] = Number(event <= censoring);
    });
  }
  return { t1, d1, t2, d2 };
}

/** Columns t1, d1, t2, d2, x1 … xp. Each covariate has its own stream, so a larger p only adds columns. */
export function simulateDesign({ n, p, scenario, covariates, seed }: Design): Record<string, Float64Array> {
  const normals = (label: string | number) => new Float64Array(n).map(randomStream(seed, "design", label).normal);
  const common = normals("common");
  const columns = Array.from({ length: p }, (_, j) => {
    if (j >= 3) return normals(j);
    const z = normals(j).map((own, row) => (own + common[row]) * Math.SQRT1_2);
    return covariates === "uniform" ? z.map((value) => normalCdf(value)) : z;
  });
  const [x1, x2, x3] = columns;
  const outcomes = simulateOutcomes(n, (i) => [
    -1.5 * x1[i] + 1.7 * x2[i],
    -1.5 * x1[i] - 1.3 * x3[i],
    scenario === "A" ? 1.2 : -1.5 * x1[i] + 1.7 * x2[i] - 1.5 * x3[i],
  ], randomStream(seed, "design", "times"));
  return { ...outcomes, ...Object.fromEntries(columns.map((column, j) => [`x${j + 1}`, column])) };
}
