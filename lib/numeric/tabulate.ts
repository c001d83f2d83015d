const PIECES_PER_UNIT = 32;
const POINTS = 8;

/** The Chebyshev points of [0, 1]. */
const NODES = Array.from({ length: POINTS }, (_, i) => (1 - Math.cos(Math.PI * (i + 0.5) / POINTS)) / 2);
const [T0, T1, T2, T3, T4, T5, T6] = NODES;

/**
 * A fast approximation to a slow function: polynomials of degree 7 on pieces of width 1/32, each fitted when it is first
 * needed. They are good to about 14 digits if `exact` has no singularity within 0.5 of the range. Outside the range,
 * `exact` is called.
 */
export function tabulate(exact: (x: number) => number, from: number, to: number): (x: number) => number {
  const pieces = Math.ceil((to - from) * PIECES_PER_UNIT);
  const table = new Float64Array(pieces * POINTS).fill(NaN);

  /** Newton's divided differences. */
  function fit(piece: number): void {
    const c = table.subarray(piece * POINTS, (piece + 1) * POINTS);
    c.set(NODES.map((node) => exact(from + (piece + node) / PIECES_PER_UNIT)));
    for (let order = 1; order < POINTS; order++) {
      for (let i = POINTS - 1; i >= order; i--) c[i] = (c[i] - c[i - 1]) / (NODES[i] - NODES[i - order]);
    }
  }

  return (x) => {
    const position = (x - from) * PIECES_PER_UNIT;
    if (!(position >= 0 && position < pieces)) return exact(x);
    const piece = position | 0, t = position - piece, i = piece * POINTS;
    if (Number.isNaN(table[i])) fit(piece);
    const high = table[i + 4] + (t - T4) * (table[i + 5] + (t - T5) * (table[i + 6] + (t - T6) * table[i + 7]));
    return table[i] +
      (t - T0) * (table[i + 1] + (t - T1) * (table[i + 2] + (t - T2) * (table[i + 3] + (t - T3) * high)));
  };
}
