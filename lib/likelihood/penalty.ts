import type { Arrowhead } from "../numeric/arrowhead.ts";

/** λ δ′ matrix δ over `size` parameters from `start`. */
export interface Penalty {
  start: number;
  size: number;
  matrix: Float64Array;
  lambda: number;
  /** Further starts from which it applies in the same way, as it does in each stratum. */
  repeats?: readonly number[];
  /** Whether it is that of ridge(): the identity, with a λ that is not chosen by AIC. */
  isRidge?: boolean;
}

/** Every start from which a penalty applies. */
export function startsOf({ start, repeats }: Penalty): readonly number[] {
  return repeats ? [start, ...repeats] : [start];
}

/** information + S */
export function withPenalties(information: Arrowhead, penalties: readonly Penalty[]): Arrowhead {
  const sum = information.copy();
  for (const penalty of penalties) {
    const { size, matrix, lambda } = penalty;
    for (const start of startsOf(penalty)) {
      for (let i = 0; i < size; i++) {
        const row = sum.pattern.placeOf(start + i, start);
        for (let j = 0; j < size; j++) sum.values[row + j] += lambda * matrix[i * size + j];
      }
    }
  }
  return sum;
}

/** out ← out − S δ: the gradient of one penalty's term −½ δ′Sδ in the log-likelihood. */
export function addPenaltyGradient(penalty: Penalty, point: Float64Array, out: Float64Array): void {
  const { size, matrix, lambda } = penalty;
  for (const start of startsOf(penalty)) {
    for (let i = 0; i < size; i++) {
      let pull = 0;
      for (let j = 0; j < size; j++) pull += matrix[i * size + j] * point[start + j];
      out[start + i] -= lambda * pull;
    }
  }
}
