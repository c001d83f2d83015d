import type { Likelihood } from "../../../likelihood/likelihood.ts";
import { range } from "../../../numeric/dense.ts";
import type { BaseFit } from "./base_fit.ts";

/** A way in which the base model can give way to a candidate: these parameters all rising together. */
export interface Direction {
  parameters: number[];
  /** For each of the candidate's equations and each row: the information between this and a shift of that equation. */
  cross: Float64Array[];
}

/**
 * Each baseline's level and steepness, and each column. The baselines' finer shape is held: it moves a candidate's
 * step by a percent or two, and following it would more than double the inner products.
 */
export function directionsOf({ likelihood, point }: BaseFit, equations: readonly number[]): Direction[] {
  const { blocks, columns, sample, pass: { curvature, slotCurvature, inputs } } = likelihood;
  const levels = blocks.map(({ start }, margin) => ({
    parameters: [start],
    cross: equations.map((equation) => curvature[equation][margin]),
  }));
  const kept = columns.map((column, c) => ({
    parameters: [sample.splineCount + c],
    cross: equations.map((equation) =>
      curvature[equation][column.equation].map((own, row) => own * column.values[row])
    ),
  }));
  // Raising every γ stretches a baseline about its level.
  const stretches = blocks.map(({ start, size }, margin) => ({
    parameters: range(start + 1, start + size),
    cross: equations.map((equation) => {
      const cross = new Float64Array(sample.rows);
      for (const { slot } of sample.timeSlots.filter((slot) => slot.margin === margin && !slot.isSlope)) {
        const own = slotCurvature[slot][equation]!, baseline = inputs[slot];
        for (let row = 0; row < cross.length; row++) cross[row] += own[row] * (baseline[row] - point[start]);
      }
      return cross;
    }),
  }));
  return [...levels, ...kept, ...stretches];
}

export function informationOf({ information, size }: Likelihood, directions: readonly Direction[]): Float64Array {
  const entries = directions.flatMap((a) =>
    directions.map((b) => {
      let sum = 0;
      for (const i of a.parameters) for (const j of b.parameters) sum += information[i * size + j];
      return sum;
    })
  );
  return Float64Array.from(entries);
}
