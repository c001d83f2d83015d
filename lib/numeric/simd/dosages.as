// AssemblyScript. `deno task wasm` compiles this to dosages_wasm.ts.

// Dosages from each subject's two probabilities of 8 or 16 bits, four subjects at a time: the first counts once or twice,
// by `doubling`, and the second once. A ploidy with its top bit set gives NaN. Returns the largest sum of the two.
export function expectations(pairs: usize, ploidies: usize, count: usize, bits: i32, doubling: i32, out: usize): i32 {
  const whole = (1 << bits) - 1;
  const mask = i32x4.splat(whole);
  const divisor = f32x4.splat(<f32> whole);
  let largest = i32x4.splat(0);
  for (let i: usize = 0; i < count; i += 4) {
    const pair = bits == 8 ? v128.load16x4_u(pairs + 2 * i) : v128.load(pairs + 4 * i);
    const ploidy = i32x4.extend_low_i16x8_s(v128.load8x8_s(ploidies + i));
    const isMissing = i32x4.shr_s(ploidy, 31);
    const first = v128.and(pair, mask);
    const second = i32x4.shr_u(pair, bits);
    largest = i32x4.max_s(largest, v128.andnot(i32x4.add(first, second), isMissing));
    const dosage = f32x4.div(f32x4.convert_i32x4_s(i32x4.add(i32x4.shl(first, doubling), second)), divisor);
    v128.store(out + 4 * i, v128.bitselect(f32x4.splat(NaN), dosage, isMissing));
  }
  const low = max(i32x4.extract_lane(largest, 0), i32x4.extract_lane(largest, 1));
  return max(low, max(i32x4.extract_lane(largest, 2), i32x4.extract_lane(largest, 3)));
}

// out[i] = values[indices[i]]. An index may be −1.
export function gather(values: usize, indices: usize, count: usize, out: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4) {
    store<u32>(out + at, load<u32>(values + 4 * <usize> load<i32>(indices + at)));
  }
}

// Of the values less `centre` that are not NaN: writes their number, sum, sum of squares and sum of fourth powers to
// `sums`, in double precision. With `writes`, they replace the values, and 0 replaces NaN.
export function powerSums(values: usize, count: usize, centre: f64, writes: bool, sums: usize): void {
  const centres = f64x2.splat(centre);
  let known = f64x2.splat(0);
  let first = known;
  let second = known;
  let fourth = known;
  for (let i: usize = 0; i < count; i += 2) {
    const isWhole = i + 1 < count;
    let two = v128.load64_zero(values + 4 * i);
    if (!isWhole) two = f32x4.replace_lane(two, 1, NaN);
    const given = f64x2.promote_low_f32x4(two);
    const isKnown = f64x2.eq(given, given);
    const x = v128.and(f64x2.sub(given, centres), isKnown);
    const square = f64x2.mul(x, x);
    known = f64x2.add(known, v128.and(f64x2.splat(1), isKnown));
    first = f64x2.add(first, x);
    second = f64x2.add(second, square);
    fourth = f64x2.add(fourth, f64x2.mul(square, square));
    if (!writes) continue;
    if (isWhole) v128.store64_lane(values + 4 * i, f32x4.demote_f64x2_zero(x), 0);
    else v128.store32_lane(values + 4 * i, f32x4.demote_f64x2_zero(x), 0);
  }
  store<f64>(sums, total(known));
  store<f64>(sums, total(first), 8);
  store<f64>(sums, total(second), 16);
  store<f64>(sums, total(fourth), 24);
}

@inline
function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}
