import { bySymmetry, type Family, tanhBlend } from "./family.ts";

/** C = uv (1 + θ (1 − u)(1 − v)), θ = tanh η. */
export const FGM: Family = {
  name: "Farlie-Gumbel-Morgenstern",
  theta: Math.tanh,
  kendallTau: (eta) => 2 / 9 * Math.tanh(eta),
  tauRange: [-2 / 9, 2 / 9],
  reflected: bySymmetry({
    logDensity: (u, v, eta) =>
      tanhBlend(eta, u.p.times(v.p).plus(u.q.times(v.q)), u.p.times(v.q).plus(u.q.times(v.p))).times(2).log(),
    logGivenFirst: (u, v, eta) => v.logP.plus(v.p.plus(v.q.times(2).times(tanhBlend(eta, u.q, u.p))).log()),
    logCdf: (u, v, eta) =>
      u.logP.plus(v.logP).plus(tanhBlend(eta, u.q.times(v.q).plus(1), u.p.plus(u.q.times(v.p))).log()),
  }),
};
