// AssemblyScript. `deno task wasm` compiles this to bands_wasm.ts.
//
// A band matrix B has four adjacent non-zeros in each row: `values` holds them, and `first` the column of the first.
// Sums run over a plan, which groups the rows whose non-zeros stand in the same columns, so that a group's sum stays in
// registers. A plan is a run of 32-bit integers: for each group its size, its `first` in A and in B, and its rows; then 0.

// out = B v
export function multiply(values: usize, first: usize, rows: usize, v: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++, values += 32) {
    const at = v + 8 * <usize> load<u32>(first + 4 * row);
    const sum = f64x2.add(f64x2.mul(v128.load(values), v128.load(at)), f64x2.mul(v128.load(values, 16), v128.load(at, 16)));
    store<f64>(out + 8 * row, f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
  }
}

// out += B′ (w x)
export function sum(values: usize, plan: usize, w: usize, x: usize, out: usize): void {
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const to = out + 8 * <usize> load<u32>(plan, 4), end = plan + 12 + 4 * <usize> size;
    let low = f64x2.splat(0), high = low;
    for (plan += 12; plan < end; plan += 4) {
      const row = 8 * <usize> load<u32>(plan), own = values + 4 * row;
      const weight = f64x2.mul(v128.load64_splat(w + row), v128.load64_splat(x + row));
      low = addProduct(low, weight, v128.load(own));
      high = addProduct(high, weight, v128.load(own, 16));
    }
    addTo(to, low, high);
  }
}

// out += A′ diag(w) B, for an `out` whose rows are `width` bytes apart
export function cross(a: usize, b: usize, plan: usize, w: usize, out: usize, width: usize): void {
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const to = out + width * <usize> load<u32>(plan, 4) + 8 * <usize> load<u32>(plan, 8), end = plan + 12 + 4 * <usize> size;
    let low0 = f64x2.splat(0), low1 = low0, low2 = low0, low3 = low0, high0 = low0, high1 = low0, high2 = low0, high3 = low0;
    for (plan += 12; plan < end; plan += 4) {
      const row = 8 * <usize> load<u32>(plan), left = a + 4 * row, right = b + 4 * row, weight = v128.load64_splat(w + row);
      const low = f64x2.mul(weight, v128.load(right)), high = f64x2.mul(weight, v128.load(right, 16));
      let scale = v128.load64_splat(left);
      low0 = addProduct(low0, scale, low);
      high0 = addProduct(high0, scale, high);
      scale = v128.load64_splat(left, 8);
      low1 = addProduct(low1, scale, low);
      high1 = addProduct(high1, scale, high);
      scale = v128.load64_splat(left, 16);
      low2 = addProduct(low2, scale, low);
      high2 = addProduct(high2, scale, high);
      scale = v128.load64_splat(left, 24);
      low3 = addProduct(low3, scale, low);
      high3 = addProduct(high3, scale, high);
    }
    addTo(to, low0, high0);
    addTo(to + width, low1, high1);
    addTo(to + 2 * width, low2, high2);
    addTo(to + 3 * width, low3, high3);
  }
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
