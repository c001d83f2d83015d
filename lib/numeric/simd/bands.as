// AssemblyScript, one part of the workspace's module.
//
// A band matrix B has four adjacent non-zeros in each row: `values` holds them, and `first` the column of the first.
// Sums run over a plan, which groups the rows whose non-zeros stand in the same columns, so that a group's sum stays in
// registers. A plan is a run of 32-bit integers: for each group its size, its `first` in A and in B, and its rows; then 0.

// Writes the plan of A and B, and returns its end. Rows that are 0 in either are left out.
export function plan(
  a: usize, firstA: usize, sizeA: u32, b: usize, firstB: usize, sizeB: u32, rows: usize, out: usize,
): usize {
  const sorted = out + 16 * rows + 4, halfSorted = sorted + 4 * rows, counts = halfSorted + 4 * rows;
  let end = sorted;
  for (let row: usize = 0; row < rows; row++) {
    store<u32>(end, row);
    end += 4 * <usize> (!isZero(a + 32 * row) && !isZero(b + 32 * row));
  }
  sortRows(sorted, end - sorted, firstB, sizeB, counts, halfSorted);
  sortRows(halfSorted, end - sorted, firstA, sizeA, counts, sorted);
  for (let at = sorted; at < end;) {
    const group = out, inA = load<u32>(firstA + 4 * load<u32>(at)), inB = load<u32>(firstB + 4 * load<u32>(at));
    for (out += 12; at < end; at += 4, out += 4) {
      const row = load<u32>(at);
      if (load<u32>(firstA + 4 * row) != inA || load<u32>(firstB + 4 * row) != inB) break;
      store<u32>(out, row);
    }
    store<u32>(group, (out - group - 12) / 4);
    store<u32>(group, inA, 4);
    store<u32>(group, inB, 8);
  }
  store<u32>(out, 0);
  return out + 4;
}

// A counting sort of a list of rows, of so many bytes, by keys below `size`. Equal keys keep their order.
function sortRows(list: usize, bytes: usize, keys: usize, size: u32, counts: usize, out: usize): void {
  memory.fill(counts, 0, 4 * size);
  for (let at = list; at < list + bytes; at += 4) {
    const count = counts + 4 * load<u32>(keys + 4 * load<u32>(at));
    store<u32>(count, load<u32>(count) + 4);
  }
  for (let count = counts; count < counts + 4 * size; count += 4) {
    const own = load<u32>(count);
    store<u32>(count, out);
    out += own;
  }
  for (let at = list; at < list + bytes; at += 4) {
    const row = load<u32>(at), count = counts + 4 * load<u32>(keys + 4 * row), place = load<u32>(count);
    store<u32>(place, row);
    store<u32>(count, place + 4);
  }
}

@inline
function isZero(row: usize): bool {
  return !v128.any_true(f64x2.abs(v128.or(v128.load(row), v128.load(row, 16))));
}

// out = B v
export function multiply(values: usize, plan: usize, rows: usize, v: usize, out: usize): void {
  memory.fill(out, 0, 8 * rows);
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const at = v + 8 * <usize> load<u32>(plan, 4), low = v128.load(at), high = v128.load(at, 16);
    const end = plan + 12 + 4 * <usize> size;
    for (plan += 12; plan < end; plan += 4) {
      const row = <usize> load<u32>(plan) * 8, own = values + 4 * row;
      store<f64>(out + row, sumOfLanes(addProduct(f64x2.mul(v128.load(own), low), v128.load(own, 16), high)));
    }
  }
}

// out += B′ (w x), for one to three triples of the places w, x and out. They share the loads of B.
export function sums(values: usize, plan: usize, triples: usize, count: usize): void {
  if (count == 1) sumsOf(1, values, plan, triples);
  else if (count == 2) sumsOf(2, values, plan, triples);
  else sumsOf(3, values, plan, triples);
}

@inline
function sumsOf(count: i32, values: usize, plan: usize, triples: usize): void {
  const wA = load<usize>(triples), wB = load<usize>(triples, 12), wC = load<usize>(triples, 24);
  const xA = load<usize>(triples, 4), xB = load<usize>(triples, 16), xC = load<usize>(triples, 28);
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const first = <usize> load<u32>(plan, 4) * 8, end = plan + 12 + 4 * <usize> size;
    let lowA = f64x2.splat(0), highA = lowA, lowB = lowA, highB = lowA, lowC = lowA, highC = lowA;
    for (plan += 12; plan < end; plan += 4) {
      const row = <usize> load<u32>(plan) * 8, low = v128.load(values + 4 * row), high = v128.load(values + 4 * row, 16);
      const a = productAt(wA, xA, row);
      lowA = addProduct(lowA, a, low);
      highA = addProduct(highA, a, high);
      if (count < 2) continue;
      const b = productAt(wB, xB, row);
      lowB = addProduct(lowB, b, low);
      highB = addProduct(highB, b, high);
      if (count < 3) continue;
      const c = productAt(wC, xC, row);
      lowC = addProduct(lowC, c, low);
      highC = addProduct(highC, c, high);
    }
    addTo(load<usize>(triples, 8) + first, lowA, highA);
    if (count > 1) addTo(load<usize>(triples, 20) + first, lowB, highB);
    if (count > 2) addTo(load<usize>(triples, 32) + first, lowC, highC);
  }
}

@inline
function productAt(w: usize, x: usize, row: usize): v128 {
  return f64x2.mul(v128.load64_splat(w + row), v128.load64_splat(x + row));
}

// gradient += B′ g, and out += B′ diag(w) B in its lower triangle, for an `out` whose rows are `width` bytes apart
export function square(values: usize, plan: usize, g: usize, w: usize, gradient: usize, out: usize, width: usize): void {
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const first = <usize> load<u32>(plan, 4), to = out + (width + 8) * first, end = plan + 12 + 4 * <usize> size;
    // The names say which two entries of the 4 by 4 block each sum holds.
    let low = f64x2.splat(0), high = low, e00_11 = low, e22_33 = low, e20_31 = low, e30_21 = low, e10_32 = low;
    for (plan += 12; plan < end; plan += 4) {
      const row = <usize> load<u32>(plan) * 8, b01 = v128.load(values + 4 * row), b23 = v128.load(values + 4 * row, 16);
      const score = v128.load64_splat(g + row), weight = v128.load64_splat(w + row);
      const w01 = f64x2.mul(weight, b01), w23 = f64x2.mul(weight, b23);
      low = addProduct(low, score, b01);
      high = addProduct(high, score, b23);
      e00_11 = addProduct(e00_11, w01, b01);
      e22_33 = addProduct(e22_33, w23, b23);
      e20_31 = addProduct(e20_31, w01, b23);
      e30_21 = addProduct(e30_21, w01, i64x2.shuffle(b23, b23, 1, 0));
      e10_32 = addProduct(e10_32, i64x2.shuffle(w01, w23, 0, 2), i64x2.shuffle(b01, b23, 1, 3));
    }
    addTo(gradient + 8 * first, low, high);
    addLanes(e00_11, to, to + width + 8);
    addLanes(e22_33, to + 2 * width + 16, to + 3 * width + 24);
    addLanes(e20_31, to + 2 * width, to + 3 * width + 8);
    addLanes(e30_21, to + 3 * width, to + 2 * width + 8);
    addLanes(e10_32, to + width, to + 3 * width + 16);
  }
}

@inline
function addLanes(sums: v128, first: usize, second: usize): void {
  store<f64>(first, load<f64>(first) + f64x2.extract_lane(sums, 0));
  store<f64>(second, load<f64>(second) + f64x2.extract_lane(sums, 1));
}

// out += A′ diag(w) B, for an `out` whose rows are `width` bytes apart
export function cross(a: usize, b: usize, plan: usize, w: usize, out: usize, width: usize): void {
  for (let size = load<u32>(plan); size != 0; size = load<u32>(plan)) {
    const to = out + width * <usize> load<u32>(plan, 4) + 8 * <usize> load<u32>(plan, 8), end = plan + 12 + 4 * <usize> size;
    let low0 = f64x2.splat(0), low1 = low0, low2 = low0, low3 = low0, high0 = low0, high1 = low0, high2 = low0, high3 = low0;
    for (plan += 12; plan < end; plan += 4) {
      const row = <usize> load<u32>(plan) * 8, left = a + 4 * row, right = b + 4 * row, weight = v128.load64_splat(w + row);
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
