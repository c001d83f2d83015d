/**
 * A factor's centred treatment contrasts on some rows, for the levels that occur in them. A row whose code is
 * missing (−1) gets 0, the mean, in each.
 */
export function contrastsOf(codes: ArrayLike<number>, rows: Int32Array, levels: number): Float64Array[] {
  const counts = new Array<number>(levels).fill(0);
  for (const row of rows) if (codes[row] >= 0) counts[codes[row]]++;
  const total = counts.reduce((a, b) => a + b), reference = counts.indexOf(Math.max(...counts));
  return counts.flatMap((count, level) => {
    if (count === 0 || level === reference) return [];
    const contrast = new Float64Array(rows.length);
    rows.forEach((row, i) => contrast[i] = codes[row] < 0 ? 0 : Number(codes[row] === level) - count / total);
    return [contrast];
  });
}
