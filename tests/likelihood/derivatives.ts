import { assertClose } from "../assert.ts";

/** Compares an objective's gradient and information with central differences. */
export function assertDerivatives(objective, point, what) {
  const at = (j, step) => {
    const value = objective.evaluate(point.map((own, i) => i === j ? own + step : own));
    return { value, gradient: objective.gradient.slice() };
  };
  const { gradient } = at(0, 0), information = objective.information.slice(), h = 1e-5;
  for (let j = 0; j < point.length; j++) {
    const up = at(j, h), down = at(j, -h);
    assertClose(gradient[j], (up.value - down.value) / (2 * h), 1e-6 * (1 + Math.abs(gradient[j])), `${what} gradient`);
    for (let i = 0; i < point.length; i++) {
      const exact = information[i * point.length + j], numeric = (down.gradient[i] - up.gradient[i]) / (2 * h);
      assertClose(exact, numeric, 1e-6 * (1 + Math.abs(exact)), `${what} information`);
    }
  }
}
