// AssemblyScript, one part of the workspace's module.
//
// The loops of the likelihood that belong to the monotone baselines.

// Turns a gradient and an information in a baseline's B-spline coefficients into those in its parameters, in place.
// The information has `size` rows, and follows the gradient. See likelihood/monotone.ts. A list of `count` 32-bit
// `lines` names the only rows and columns in which the baseline has entries; without one, that is all of them.
export function pullBack(
  gradient: usize, size: usize, increments: usize, start: usize, anchor: usize, end: usize, lines: usize, count: usize,
): void {
  const information = gradient + 8 * size, total = count > 0 ? count : size;
  pullBackLine(gradient, 8, increments, start, anchor, end);
  for (let k: usize = 0; k < total; k++) {
    const i = count > 0 ? <usize> load<u32>(lines + 4 * k) : k;
    pullBackLine(information + 8 * size * i, 8, increments, start, anchor, end);
  }
  for (let k: usize = 0; k < total; k++) {
    const j = count > 0 ? <usize> load<u32>(lines + 4 * k) : k;
    pullBackLine(information + 8 * j, 8 * size, increments, start, anchor, end);
  }
  // exp γ is its own second derivative.
  for (let j = start + 1; j < end; j++) {
    const diagonal = information + 8 * j * (size + 1);
    store<f64>(diagonal, load<f64>(diagonal) - load<f64>(gradient + 8 * j));
  }
}

// An increment above the anchor raises every coefficient from its own; one below lowers every one before it.
@inline
function pullBackLine(line: usize, stride: usize, increments: usize, start: usize, anchor: usize, end: usize): void {
  let above: f64 = 0, below = load<f64>(line + stride * start);
  for (let j = end - 1; j > anchor; j--) {
    above += load<f64>(line + stride * j);
    store<f64>(line + stride * j, above * load<f64>(increments + 8 * j));
  }
  for (let j = start + 1; j <= anchor; j++) {
    const own = load<f64>(line + stride * j);
    store<f64>(line + stride * j, -below * load<f64>(increments + 8 * j));
    below += own;
  }
  store<f64>(line + stride * start, below + above);
}

// Σ w log s over the listed rows, or NaN if a slope s is negative. Writes each row's derivative w / s, and w / s².
export function logSlopes(rows: usize, count: usize, w: usize, s: usize, score: usize, curvature: usize): f64 {
  let sum: f64 = 0, product: f64 = 1;
  for (const end = rows + 4 * count; rows < end; rows += 4) {
    const row = <usize> load<u32>(rows) * 8, weight = load<f64>(w + row), slope = load<f64>(s + row), inverse = 1 / slope;
    store<f64>(score + row, weight * inverse);
    store<f64>(curvature + row, weight * inverse * inverse);
    // One log serves many rows of weight 1, while their product is far from overflow.
    const next = product * slope;
    if (weight == 1 && next > 1e-200 && next < 1e200) product = next;
    else if (weight != 1) sum += weight * scalarLog(slope);
    else {
      sum += scalarLog(product) + scalarLog(slope);
      product = 1;
    }
  }
  return sum + scalarLog(product);
}

@external("Math", "log")
declare function scalarLog(x: f64): f64;
