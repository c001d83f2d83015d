import { fromLogit } from "../../lib/copula/family.ts";
import { compile, withDerivatives } from "../../lib/numeric/autodiff/compile.ts";
import { variable } from "../../lib/numeric/autodiff/expression.ts";

export const FORMULAS = ["logDensity", "logGivenFirst", "logGivenSecond", "logCdf"];
export const REFLECTIONS = [[false, false], [true, false], [false, true], [true, true]];

/** By family: η near independence, at moderate dependence, and at Kendall's τ of 0.98 or the end of the range. */
const ETAS = {
  N: [0, -0.6, 1.7, 4.2],
  T: [0, -0.6, 1.7, 4.2],
  F: [0, 1e-7, -4, 200],
  PL: [0, 1e-7, -2, 10],
  AMH: [0, -0.7, -25, 25],
  FGM: [0, 0.7, -25, 25],
  HO: [20, -0.4, -3.9],
  C: [-20, 0.5, 4.6],
  G: [-20, 0.5, 3.9],
  J: [-20, 0.5, 4.6],
  GAL: [-20, 0.5, 3.9],
};

export const etasOf = (code) => ETAS[code.replace(/\d+/, "")];

/** A formula as a function of (logit u, logit v, η) that gives its value, gradient and Hessian. */
export function kernel(copula, name, first = false, second = false) {
  const inputs = [0, 1, 2].map(variable), formula = copula.reflected(first, second)[name];
  const run = compile(withDerivatives(formula(fromLogit(inputs[0]), fromLogit(inputs[1]), inputs[2]), inputs));
  const input = new Float64Array(3), output = new Float64Array(10);
  return (...point) => {
    input.set(point);
    run(input, output);
    return Array.from(output);
  };
}

/** Every formula in every reflection. */
export function kernels(copula) {
  return REFLECTIONS.flatMap(([first, second]) =>
    FORMULAS.map((name) => ({
      name,
      first,
      second,
      at: kernel(copula, name, first, second),
      label: `${copula.code} ${name} reflected (${first}, ${second})`,
    }))
  );
}

export const pairsOf = (values) => values.flatMap((x) => values.map((y) => [x, y]));
