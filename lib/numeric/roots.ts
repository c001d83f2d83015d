/** Roots of functions of one variable. */

/** A guard only: Newton's method needs under 10 steps, and bisection about 60 to exhaust a double's digits. */
const MAX_STEPS = 200;

/** This many halvings shrink a bracket to 4e-15 of its width. */
const HALVINGS = 48;

/**
 * The zero of an increasing function, by Newton's method from `start`. A step that leaves the bracket found so far
 * gives way to bisection, or to a widening search while one side is still open.
 */
export function increasingRoot(valueAndSlope: (x: number) => readonly [number, number], start: number): number {
  let low = -Infinity, high = Infinity, x = start, lastStep = Infinity;
  for (let i = 0; i < MAX_STEPS; i++) {
    const [value, slope] = valueAndSlope(x);
    if (Number.isNaN(value)) return NaN;
    if (value < 0) low = x;
    else high = x;
    const scale = 1 + Math.abs(x);
    let next = x - value / slope;
    if (Math.abs(next - x) <= 1e-12 * scale) return next;
    if (high - low === Infinity) {
      if (!(next > low && next < high && Math.abs(next - x) < 4 * scale)) next = x - Math.sign(value) * 4 * scale;
    } else if (!(next > low && next < high && Math.abs(next - x) < lastStep / 2)) next = (low + high) / 2;
    if (next === x) break;
    lastStep = Math.abs(next - x);
    x = next;
  }
  return x;
}

/** The point between `inside`, which passes the test, and `outside`, which fails it, where the answer changes. */
export function bisect(test: (x: number) => boolean, inside: number, outside: number): number {
  for (let i = 0; i < HALVINGS; i++) {
    const middle = (inside + outside) / 2;
    if (test(middle)) inside = middle;
    else outside = middle;
  }
  return (inside + outside) / 2;
}
