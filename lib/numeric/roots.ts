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

/**
 * The zero of a smooth function that is negative at `low` and not at `high`, to within `tolerance`. It is the method of
 * false position, with the value halved at an end that stays twice (the Illinois method).
 */
export function bracketedRoot(
  valueAt: (x: number) => number,
  low: { x: number; value: number },
  high: { x: number; value: number },
  tolerance: number,
): number {
  const ends = [{ ...low }, { ...high }];
  let x = NaN;
  let lastMoved = -1;
  for (let i = 0; i < HALVINGS; i++) {
    const secant = ends[0].value / (ends[0].value - ends[1].value);
    const next = ends[0].x + (secant >= 0 && secant <= 1 ? secant : 0.5) * (ends[1].x - ends[0].x);
    if (Math.abs(next - x) <= tolerance) return next;
    x = next;
    const value = valueAt(x);
    const moved = value < 0 ? 0 : 1;
    ends[moved] = { x, value };
    if (moved === lastMoved) ends[1 - moved].value /= 2;
    lastMoved = moved;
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
