// AssemblyScript, one part of the workspace's module.
//
// exp and log for vectors. Each works on an even number of values, and is good to a few units in the last place.
// It gives NaN for an argument or a result beyond about 10 to the power of ±300.

export function exp(x: usize, count: usize, out: usize): void {
  exponential(false, x, count, out);
}

export function expm1(x: usize, count: usize, out: usize): void {
  exponential(true, x, count, out);
}

export function log(x: usize, count: usize, out: usize): void {
  logarithm(false, x, count, out);
}

export function log1p(x: usize, count: usize, out: usize): void {
  logarithm(true, x, count, out);
}

const LN2: f64 = Math.LN2;
// In two parts, the first so short that its multiples are exact.
const LN2_HIGH: f64 = <f64> <f32> LN2;
const LN2_LOW: f64 = LN2 - LN2_HIGH + 2.3190468138462996e-17;
// Added to a number, 1.5 · 2⁵² rounds it to a whole one, which then stands in the lowest bits: here with an exponent's bias.
const ROUNDER: f64 = 6755399441055744.0 + 1023;

// Deno builds a literal vector anew at each use, in three instructions. One that it cannot foresee stays in a register.
export let unknownZero: f64 = 0;

@inline
function constant(value: f64): v128 {
  return f64x2.splat(value + unknownZero);
}

// eˣ = 2ᵏ eʳ with |r| ≤ log 2 / 2, where the Padé approximant (even + odd) / (even − odd) of order 6 is within 2e-19.
@inline
function exponential(lessOne: bool, from: usize, count: usize, out: usize): void {
  const perLn2 = constant(1 / LN2), rounder = constant(ROUNDER), high = constant(LN2_HIGH), low = constant(LN2_LOW);
  const even0 = constant(2), even2 = constant(5.0 / 22), even4 = constant(1.0 / 396), even6 = constant(1.0 / 332640);
  const one = constant(1), odd3 = constant(1.0 / 33), odd5 = constant(1.0 / 7920), largest = constant(700);
  for (const end = from + 8 * count; from < end; from += 16, out += 16) {
    const x = v128.load(from), rounded = addProduct(rounder, x, perLn2), k = f64x2.sub(rounded, rounder);
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, high)), f64x2.mul(k, low)), z = f64x2.mul(r, r), z2 = f64x2.mul(z, z);
    const even = addProduct(addProduct(even0, z, even2), z2, addProduct(even4, z, even6));
    const odd = f64x2.mul(r, addProduct(addProduct(one, z, odd3), z2, odd5));
    const excess = f64x2.div(f64x2.add(odd, odd), f64x2.sub(even, odd)), power = i64x2.shl(rounded, 52);
    const value = addProduct(lessOne ? f64x2.sub(power, one) : power, power, excess);
    v128.store(out, v128.or(value, f64x2.gt(f64x2.abs(x), largest)));
  }
}

// log u = k log 2 + log(1 + f) with 1 + f between √½ and √2, and log(1 + f) = 2 artanh s with s = f / (2 + f). There
// the series of artanh is within 3e-17 after ten terms.
@inline
function logarithm(plusOne: bool, from: usize, count: usize, out: usize): void {
  const one = constant(1), two = constant(2), root2 = constant(Math.SQRT2), ln2 = constant(LN2), most = constant(1000);
  const shift = constant(ROUNDER - 1023), rounder = constant(ROUNDER), twiceBias = i64x2.add(one, one);
  const c3 = constant(2.0 / 3), c5 = constant(2.0 / 5), c7 = constant(2.0 / 7), c9 = constant(2.0 / 9);
  const c11 = constant(2.0 / 11), c13 = constant(2.0 / 13), c15 = constant(2.0 / 15), c17 = constant(2.0 / 17);
  const c19 = constant(2.0 / 19);
  for (const end = from + 8 * count; from < end; from += 16, out += 16) {
    const x = v128.load(from), biased = i64x2.shr_u(f64x2.mul(plusOne ? f64x2.add(x, one) : x, root2), 52);
    const k = f64x2.sub(v128.or(biased, shift), rounder), scale = i64x2.sub(twiceBias, i64x2.shl(biased, 52));
    const f = plusOne ? addProduct(f64x2.sub(scale, one), x, scale) : f64x2.sub(f64x2.mul(x, scale), one);
    const s = f64x2.div(f, f64x2.add(f, two)), z = f64x2.mul(s, s), z2 = f64x2.mul(z, z);
    const first = addProduct(addProduct(c3, z, c5), z2, addProduct(c7, z, c9));
    const later = addProduct(addProduct(c11, z, c13), z2, addProduct(addProduct(c15, z, c17), z2, c19));
    // 2s = f − s f
    const rest = f64x2.sub(f64x2.mul(z, addProduct(first, f64x2.mul(z2, z2), later)), f);
    v128.store(out, v128.or(addProduct(addProduct(f, s, rest), k, ln2), f64x2.gt(f64x2.abs(k), most)));
  }
}
