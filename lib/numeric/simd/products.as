// AssemblyScript. `deno task wasm` compiles this to products_wasm.ts.

// Inner products of covariates with pairs of weights, each pair over its own rows:
//   out[2 pair + k][c] = Σᵢ x[c][rows[i]] · weights[k][i], or with x squared.
// A pair is its number of rows and whether it squares, then three arrays that are `room` bytes long: the rows and the
// two weights. The covariates have `length` values each, and are taken 16 at a time; `count` is a multiple of 16.
export function products(
  x: usize, length: usize, count: usize, byRow: usize, pairs: usize, pairCount: usize, room: usize, out: usize,
  outStride: usize,
): void {
  for (let c: usize = 0; c < count; c += 16) {
    for (let k: usize = 0; k < 16; k += 4) transpose(x + 4 * length * (c + k), length, byRow + 4 * k);
    for (let p: usize = 0; p < pairCount; p++) {
      const pair = pairs + p * (8 + 3 * room), own = out + 2 * p * outStride + 4 * c;
      if (load<u32>(pair, 4)) squaredSums(byRow, pair, room, own, outStride);
      else linearSums(byRow, pair, room, own, outStride);
    }
  }
}

// Four covariates go side by side into rows of 16. Up to three values past the end are read and written.
function transpose(x: usize, length: usize, out: usize): void {
  for (const apart = 4 * length, end = x + apart; x < end; x += 16, out += 256) {
    const a = v128.load(x), b = v128.load(x + apart), c = v128.load(x + 2 * apart), d = v128.load(x + 3 * apart);
    const abLow = f32x4.shuffle(a, b, 0, 4, 1, 5), abHigh = f32x4.shuffle(a, b, 2, 6, 3, 7);
    const cdLow = f32x4.shuffle(c, d, 0, 4, 1, 5), cdHigh = f32x4.shuffle(c, d, 2, 6, 3, 7);
    v128.store(out, i64x2.shuffle(abLow, cdLow, 0, 2));
    v128.store(out, i64x2.shuffle(abLow, cdLow, 1, 3), 64);
    v128.store(out, i64x2.shuffle(abHigh, cdHigh, 0, 2), 128);
    v128.store(out, i64x2.shuffle(abHigh, cdHigh, 1, 3), 192);
  }
}

function linearSums(byRow: usize, pair: usize, room: usize, out: usize, outStride: usize): void {
  sums(false, byRow, pair, room, out, outStride);
}

function squaredSums(byRow: usize, pair: usize, room: usize, out: usize, outStride: usize): void {
  sums(true, byRow, pair, room, out, outStride);
}

// Four vectors of covariates by two weights keep eight sums in registers for the whole loop.
@inline
function sums(squared: bool, byRow: usize, pair: usize, room: usize, out: usize, outStride: usize): void {
  let a0 = f32x4.splat(0), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0, d0 = a0, d1 = a0;
  for (let at = pair + 8, end = at + 4 * <usize> load<u32>(pair); at < end; at += 4) {
    const row = byRow + 64 * <usize> load<u32>(at);
    const w0 = v128.load32_splat(at + room), w1 = v128.load32_splat(at + 2 * room);
    const a = power(squared, v128.load(row));
    a0 = addProduct(a0, a, w0);
    a1 = addProduct(a1, a, w1);
    const b = power(squared, v128.load(row, 16));
    b0 = addProduct(b0, b, w0);
    b1 = addProduct(b1, b, w1);
    const c = power(squared, v128.load(row, 32));
    c0 = addProduct(c0, c, w0);
    c1 = addProduct(c1, c, w1);
    const d = power(squared, v128.load(row, 48));
    d0 = addProduct(d0, d, w0);
    d1 = addProduct(d1, d, w1);
  }
  storeSums(out, a0, b0, c0, d0);
  storeSums(out + outStride, a1, b1, c1, d1);
}

@inline
function power(squared: bool, x: v128): v128 {
  return squared ? f32x4.mul(x, x) : x;
}

// Not fused: a fused multiply-add rounds differently from one processor to the next, and shards must agree.
@inline
function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

@inline
function storeSums(at: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(at, a);
  v128.store(at, b, 16);
  v128.store(at, c, 32);
  v128.store(at, d, 48);
}
