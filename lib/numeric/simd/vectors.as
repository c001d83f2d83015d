// AssemblyScript, the first part of the workspace's module. `deno task wasm` compiles it to workspace_wasm.ts.
// Places are in bytes. No multiply-add is fused: that rounds differently between processors, and shards must agree.

// Σ a b
export function dot(a: usize, b: usize, count: usize): f64 {
  let low = f64x2.splat(0), high = low, at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    low = addProduct(low, v128.load(a + at), v128.load(b + at));
    high = addProduct(high, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  let sum = sumOfLanes(f64x2.add(low, high));
  for (; at < 8 * count; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

// Adds Σ x a to a double, for each of four pairs of 32-bit places: that of a, and that of the double. Each x is loaded
// once, and each sum rounds as `dot` does.
export function addDots(x: usize, pairs: usize, count: usize): void {
  const a = <usize> load<u32>(pairs), b = <usize> load<u32>(pairs, 8);
  const c = <usize> load<u32>(pairs, 16), d = <usize> load<u32>(pairs, 24);
  let lowA = f64x2.splat(0), lowB = lowA, lowC = lowA, lowD = lowA, highA = lowA, highB = lowA, highC = lowA, highD = lowA;
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    const low = v128.load(x + at), high = v128.load(x + at, 16);
    lowA = addProduct(lowA, v128.load(a + at), low);
    highA = addProduct(highA, v128.load(a + at, 16), high);
    lowB = addProduct(lowB, v128.load(b + at), low);
    highB = addProduct(highB, v128.load(b + at, 16), high);
    lowC = addProduct(lowC, v128.load(c + at), low);
    highC = addProduct(highC, v128.load(c + at, 16), high);
    lowD = addProduct(lowD, v128.load(d + at), low);
    highD = addProduct(highD, v128.load(d + at, 16), high);
  }
  finishDot(f64x2.add(lowA, highA), x, pairs, at, count);
  finishDot(f64x2.add(lowB, highB), x, pairs + 8, at, count);
  finishDot(f64x2.add(lowC, highC), x, pairs + 16, at, count);
  finishDot(f64x2.add(lowD, highD), x, pairs + 24, at, count);
}

@inline
function finishDot(lanes: v128, x: usize, pair: usize, from: usize, count: usize): void {
  const a = <usize> load<u32>(pair), out = <usize> load<u32>(pair, 4);
  let sum = sumOfLanes(lanes);
  for (let at = from; at < 8 * count; at += 8) sum += load<f64>(a + at) * load<f64>(x + at);
  store<f64>(out, load<f64>(out) + sum);
}

// out = a b
export function product(a: usize, b: usize, count: usize, out: usize): void {
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    v128.store(out + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    v128.store(out + at, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)), 16);
  }
  for (; at < 8 * count; at += 8) store<f64>(out + at, load<f64>(a + at) * load<f64>(b + at));
}

// out += scale x
export function addScaled(scale: f64, x: usize, count: usize, out: usize): void {
  const both = f64x2.splat(scale);
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    addTo(out + at, f64x2.mul(both, v128.load(x + at)), f64x2.mul(both, v128.load(x + at, 16)));
  }
  for (; at < 8 * count; at += 8) store<f64>(out + at, load<f64>(out + at) + scale * load<f64>(x + at));
}

// x −= mean, with 0 for NaN
export function centre(mean: f64, x: usize, count: usize): void {
  const both = f64x2.splat(mean);
  let at: usize = 0;
  for (; at + 16 <= 8 * count; at += 16) {
    const pair = f64x2.sub(v128.load(x + at), both);
    v128.store(x + at, v128.and(pair, f64x2.eq(pair, pair)));
  }
  if (at == 8 * count) return;
  const last = load<f64>(x + at) - mean;
  store<f64>(x + at, isNaN(last) ? 0 : last);
}

export function isConstant(x: usize, count: usize): bool {
  for (let at: usize = 8; at < 8 * count; at += 8) if (load<u64>(x + at) != load<u64>(x)) return false;
  return true;
}

@inline
function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

@inline
function addTo(at: usize, low: v128, high: v128): void {
  v128.store(at, f64x2.add(v128.load(at), low));
  v128.store(at, f64x2.add(v128.load(at, 16), high), 16);
}

@inline
function sumOfLanes(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}
