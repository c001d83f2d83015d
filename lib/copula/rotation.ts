import { compile, type Compiled } from "../numeric/autodiff/compile.ts";
import { derivative, variable } from "../numeric/autodiff/expression.ts";
import { increasingRoot } from "../numeric/roots.ts";
import { logistic } from "../numeric/special.ts";
import type { Copula } from "./copula.ts";
import { type Family, fromLogit, swapped } from "./family.ts";

export type Degrees = 0 | 90 | 180 | 270;

/**
 * A family as a copula. Rotation reflects the first margin at 90°, the second at 270°, and both at 180°:
 * C90 = v − C(1 − u, v), C180 = u + v − 1 + C(1 − u, 1 − v) and C270 = u − C(u, 1 − v).
 */
export function rotated(code: string, family: Family, degrees: Degrees): Copula {
  const flipFirst = degrees === 90 || degrees === 180, flipSecond = degrees === 180 || degrees === 270;
  const sign = flipFirst === flipSecond ? 1 : -1, [low, high] = family.tauRange;
  const reflected: Copula["reflected"] = (first, second) => ({
    ...family.reflected(first !== flipFirst, second !== flipSecond),
    logGivenSecond: swapped(family.reflected(second !== flipSecond, first !== flipFirst).logGivenFirst),
  });
  return {
    code,
    name: degrees === 0 ? family.name : `${family.name}, rotated ${degrees}°`,
    reflected,
    theta: (eta) => sign * family.theta(eta),
    kendallTau: (eta) => sign * family.kendallTau(eta),
    tauRange: sign > 0 ? [low, high] : [-high, 0 - low],
    startingEta: (tau) => startingEta(family, sign * tau),
    sample: conditionalSampler(reflected),
  };
}

/** The likelihood is flat in η near the ends of τ's range, so a fit starts at least this share of the range inside. */
const START_INSET = 0.05;

function startingEta({ kendallTau, tauRange: [low, high] }: Family, tau: number): number {
  const inset = START_INSET * (high - low), target = Math.min(Math.max(tau || 0, low + inset), high - inset);
  const direction = Math.sign(kendallTau(1) - kendallTau(0)), step = 1e-4;
  return increasingRoot((eta) => {
    const here = kendallTau(eta);
    return [direction * (here - target), direction * (kendallTau(eta + step) - here) / step];
  }, 0);
}

/** Draws U, then solves P(V ≤ v | U) = W for a second uniform W. The equation is nearly linear in logits. */
function conditionalSampler(reflected: Copula["reflected"]): Copula["sample"] {
  const input = new Float64Array(3), output = new Float64Array(2);
  const logit = (p: number) => Math.log(p / (1 - p));
  let kernel: Compiled | undefined;

  function compileKernel(): Compiled {
    const [x, y, eta] = [0, 1, 2].map(variable);
    const below = reflected(false, false).logGivenFirst(fromLogit(x), fromLogit(y), eta);
    const above = reflected(false, true).logGivenFirst(fromLogit(x), fromLogit(y.negated()), eta);
    return compile([below.minus(above), derivative(below.minus(above), y)]);
  }

  return (eta, random) => {
    const run = kernel ??= compileKernel(), u = random.uniform(), target = logit(random.uniform());
    input[0] = logit(u);
    input[2] = eta;
    const root = increasingRoot((y) => {
      input[1] = y;
      run(input, output);
      return [output[0] - target, output[1]];
    }, 0);
    return [u, logistic(root)];
  };
}
