import type { DataFrame } from "nodejs-polars";
import { checkInteger, integer, oneOf, optional, readOptions } from "../options.ts";
import { LIMITS } from "../limits.ts";
import { simulateDesign } from "./paper_design.ts";
import { frameOf } from "../io/frame.ts";

/** The options of `simulate`. */
export interface SimulateOptions {
  readonly n: number;
  /** At least 3. */
  readonly p: number;
  /** The dependence is constant in `"A"`, the default, and depends on x1, x2 and x3 in `"B"`. */
  readonly scenario?: "A" | "B";
  /** x1, x2 and x3 are Φ(z) by default, as behind the paper's tables, or the correlated normals z of its text. */
  readonly covariates?: "uniform" | "gaussian";
  /** Default: 1. */
  readonly seed?: number;
}

export const SIMULATE_OPTIONS = {
  n: integer(1, LIMITS.rows),
  p: integer(3),
  scenario: optional(oneOf(["A", "B"]), "A"),
  covariates: optional(oneOf(["uniform", "gaussian"]), "uniform"),
  seed: optional(integer(), 1),
};

/** 2 GB. */
const MOST_VALUES = 2 ** 28;

export function checkSize(n: number, p: number): void {
  checkInteger(p, "p", 3, Math.min(LIMITS.columns - 4, Math.floor(MOST_VALUES / n)));
}

/**
 * A data set of the paper's simulation: `t1`, `d1`, `t2`, `d2`, `x1` … `xp`. Margin 1 is PH with −1.5 x1 + 1.7 x2,
 * margin 2 is PO with −1.5 x1 − 1.3 x3, and the copula is Clayton. The other covariates are noise.
 *
 * ```ts
 * import { simulate } from "bisurv";
 *
 * console.log(simulate({ n: 800, p: 100, scenario: "A", seed: 1 }).head());
 * ```
 */
export function simulate(options: SimulateOptions): DataFrame {
  const design = readOptions(options, SIMULATE_OPTIONS, "simulate");
  checkSize(design.n, design.p);
  const { d1, d2, t1, t2, ...covariates } = simulateDesign(design);
  return frameOf({ t1, d1: Int32Array.from(d1), t2, d2: Int32Array.from(d2), ...covariates });
}
