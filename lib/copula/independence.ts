import { lift } from "../numeric/autodiff/expression.ts";
import type { Copula, CopulaFormulas } from "./copula.ts";

const FORMULAS: CopulaFormulas = {
  logDensity: () => lift(0),
  logGivenFirst: (_, v) => v.logP,
  logGivenSecond: (u) => u.logP,
  logCdf: (u, v) => u.logP.plus(v.logP),
};

/** C = uv. It has no parameter: η is ignored, and θ is reported as 0. */
export const INDEPENDENCE: Copula = {
  code: "I",
  name: "Independence",
  reflected: () => FORMULAS,
  theta: () => 0,
  kendallTau: () => 0,
  tauRange: [0, 0],
  startingEta: () => 0,
  sample: (_, random) => [random.uniform(), random.uniform()],
};
