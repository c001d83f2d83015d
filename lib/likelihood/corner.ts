import { complement } from "../copula/copula.ts";
import { copulaFor } from "../copula/copulas.ts";
import { compile, type Compiled, withDerivatives } from "../numeric/autodiff/compile.ts";
import { type Expr, lift, variable } from "../numeric/autodiff/expression.ts";
import { type Promises, RowFormulas } from "../numeric/autodiff/row_formulas.ts";
import { LINKS } from "./links.ts";
import type { CopulaChoice, LinkCode } from "./problem.ts";

/** Where an event time lies, seen from the time whose predictor is η. */
export type Side = "at" | "after" | "before" | "anywhere";

type Pair<T> = readonly [T, T];

/** A kernel writes the value, the gradient from `GRADIENT`, and the second derivative in ηi and ηj at `HESSIAN[3i + j]`. */
export const CORNER = { SIZE: 10, GRADIENT: 1, HESSIAN: [4, 5, 6, 5, 7, 8, 6, 8, 9] } as const;

const kernels = new Map<string, Compiled>();

/**
 * The log probability that both times lie on the given sides, as a compiled function of (η1, η2, η3) with its first
 * and second derivatives. For a side "at", it is a density in that margin's η. Every likelihood contribution and
 * every joint prediction is a sum of such corners. The copula is needed unless a side is "anywhere".
 */
export function cornerKernel(links: Pair<LinkCode>, copula: CopulaChoice | undefined, sides: Pair<Side>): Compiled {
  const key = [links, copula?.code, copula?.dof, sides].join();
  if (!kernels.has(key)) {
    const etas = [0, 1, 2].map(variable);
    // η3 is often the same in every row.
    kernels.set(key, compile(withDerivatives(logCorner(links, copula, sides, etas), etas), 2));
  }
  return kernels.get(key)!;
}

const rowFormulas = new Map<string, RowFormulas>();

/**
 * The same for many rows. The variables are the three linear predictors, the two baselines that are added to them, and
 * the row's weight. The derivatives are weighted, and the second ones negated.
 */
export function cornerRows(
  links: Pair<LinkCode>,
  copula: CopulaChoice | undefined,
  sides: Pair<Side>,
  promises: Promises,
): RowFormulas {
  const key = [links, copula?.code, copula?.dof, sides, promises.constant, promises.isAdjacent].join();
  if (!rowFormulas.has(key)) {
    const variables = [0, 1, 2, 3, 4, 5].map(variable),
      [first, second, third, baseline1, baseline2, weight] = variables;
    const corner = logCorner(links, copula, sides, [first.plus(baseline1), second.plus(baseline2), third]);
    const formulas = withDerivatives(corner, [first, second, third])
      .map((formula, i) => i === 0 ? formula : formula.times(i < CORNER.HESSIAN[0] ? weight : weight.negated()));
    rowFormulas.set(key, new RowFormulas(formulas, variables.length, promises));
  }
  return rowFormulas.get(key)!;
}

function logCorner(links: Pair<LinkCode>, copula: CopulaChoice | undefined, sides: Pair<Side>, etas: Expr[]): Expr {
  const [u, v] = sides.map((side, margin) => {
    const survival = LINKS[links[margin]].survival(etas[margin]);
    return side === "before" ? complement(survival) : survival;
  });
  const [first, second] = sides.map((side, i) => side === "at" ? LINKS[links[i]].logDensity(etas[i]) : lift(0));
  const densities = first.plus(second);

  if (sides.includes("anywhere")) {
    const alone = (side: Side, logP: Expr) => side === "after" || side === "before" ? logP : 0;
    return densities.plus(alone(sides[0], u.logP)).plus(alone(sides[1], v.logP));
  }
  const formulas = copulaFor(copula!).reflected(sides[0] === "before", sides[1] === "before");
  const joint = sides[0] === "at"
    ? sides[1] === "at" ? formulas.logDensity : formulas.logGivenFirst
    : sides[1] === "at"
    ? formulas.logGivenSecond
    : formulas.logCdf;
  return densities.plus(joint(u, v, etas[2]));
}
