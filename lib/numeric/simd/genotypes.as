// AssemblyScript. `deno task wasm` compiles this to genotypes_wasm.ts.

// Sums over genotypes that stay packed as PLINK stores them, two bits per subject. `starts` holds the address of each
// variant. The functions read on to the end of a tile, where the weights and the mask must be 0.

// A tile is one cache line of each variant. Its tables take 32 kB, which fits the first-level cache.
const TILE_BYTES: usize = 64;

// out[variant][k] += Σᵢ coding[code of subject i][k] · weights[i][k], for the four lanes k.
// Half a byte is two subjects and has 16 values, so what it adds is looked up in a table that all variants share.
// A tile is summed in single precision, and the tiles in double. The tables are at the start of the memory.
export function weightedSums(starts: usize, count: i32, bytes: usize, weights: usize, coding: usize, out: usize): void {
  for (let tile: usize = 0; tile < bytes; tile += TILE_BYTES) {
    fillTables(weights + 64 * tile, coding);
    for (let variant: usize = 0; variant < <usize> count; variant++) {
      const at = <usize> load<u32>(starts + 4 * variant) + tile, sums = out + 32 * variant;
      let sum = f32x4.splat(0);
      for (let byte: usize = 0; byte < TILE_BYTES; byte += 4) sum = f32x4.add(sum, sumOfWord(at + byte, 512 * byte));
      v128.store(sums, f64x2.add(v128.load(sums), f64x2.promote_low_f32x4(sum)));
      v128.store(sums, f64x2.add(v128.load(sums, 16), f64x2.promote_low_f32x4(i64x2.shuffle(sum, sum, 1, 1))), 16);
    }
  }
}

function fillTables(weights: usize, coding: usize): void {
  const c0 = v128.load(coding), c1 = v128.load(coding, 16), c2 = v128.load(coding, 32), c3 = v128.load(coding, 48);
  for (let table: usize = 0; table < 512 * TILE_BYTES; weights += 32) {
    const first = v128.load(weights), second = v128.load(weights, 16);
    const a0 = f32x4.mul(first, c0), a1 = f32x4.mul(first, c1), a2 = f32x4.mul(first, c2), a3 = f32x4.mul(first, c3);
    for (let code: usize = 0; code < 4; code++, table += 64) {
      const b = f32x4.mul(second, v128.load(coding + 16 * code));
      v128.store(table, f32x4.add(a0, b));
      v128.store(table, f32x4.add(a1, b), 16);
      v128.store(table, f32x4.add(a2, b), 32);
      v128.store(table, f32x4.add(a3, b), 48);
    }
  }
}

@inline
function sumOfWord(at: usize, tables: usize): v128 {
  const word = <usize> load<u32>(at), low = (word & 0x0f0f0f0f) << 4, high = word & 0xf0f0f0f0;
  const a = f32x4.add(v128.load(tables | low & 255), v128.load(tables | high & 255, 256));
  const b = f32x4.add(v128.load(tables | low >> 8 & 255, 512), v128.load(tables | high >> 8 & 255, 768));
  const c = f32x4.add(v128.load(tables | low >> 16 & 255, 1024), v128.load(tables | high >> 16 & 255, 1280));
  const d = f32x4.add(v128.load(tables | low >> 24, 1536), v128.load(tables | high >> 24, 1792));
  return f32x4.add(f32x4.add(a, b), f32x4.add(c, d));
}

// out[variant] = how many have the codes 0, 1, 2 and 3, of the `subjects` whose lower bit is in the mask.
export function countCodes(starts: usize, count: i32, bytes: usize, mask: usize, subjects: i32, out: usize): void {
  for (let variant: usize = 0; variant < <usize> count; variant++, out += 16) {
    const start = <usize> load<u32>(starts + 4 * variant);
    let lows: u64 = 0, highs: u64 = 0, both: u64 = 0;
    for (let at: usize = 0; at < bytes; at += 16) {
      // Two words are counted at once: the bits of the second go in the gaps that the mask leaves in the first.
      const a = load<u64>(start + at), b = load<u64>(start + at, 8);
      const maskA = load<u64>(mask + at), maskB = load<u64>(mask + at, 8);
      const low = a & maskA | (b & maskB) << 1, high = a >> 1 & maskA | b & maskB << 1;
      lows += popcnt(low);
      highs += popcnt(high);
      both += popcnt(low & high);
    }
    store<i32>(out, subjects - <i32> (lows + highs - both));
    store<i32>(out, <i32> (lows - both), 4);
    store<i32>(out, <i32> (highs - both), 8);
    store<i32>(out, <i32> both, 12);
  }
}

// out[variant][k] = Σ weights[i][k] over the subjects in the mask with the code 1, a missing genotype. They are few, so
// they are listed in `found` and summed one by one. Each of the `panels` has its `weights` and `out` a `stride` further on.
export function missingSums(
  starts: usize, count: i32, bytes: usize, mask: usize, found: usize, panels: i32, stride: usize, weights: usize, out: usize,
): void {
  for (let variant: usize = 0; variant < <usize> count; variant++) {
    const start = <usize> load<u32>(starts + 4 * variant);
    let end = found;
    for (let at: usize = 0; at < bytes; at += 8) {
      const word = load<u64>(start + at), missing = word & ~(word >> 1) & load<u64>(mask + at), rest = missing & missing - 1;
      // The first is stored whether there is one or not, which spares the processor a guess that it would often lose.
      store<u32>(end, <u32> (64 * at + 8 * <usize> ctz(missing)));
      end += <usize> (missing != 0) << 2;
      for (let bits = rest; bits != 0; bits &= bits - 1, end += 4) store<u32>(end, <u32> (64 * at + 8 * <usize> ctz(bits)));
    }
    for (let panel: usize = 0; panel < <usize> panels * stride; panel += stride) {
      let low = f64x2.splat(0), high = low;
      for (let next = found; next < end; next += 4) {
        const own = v128.load(weights + panel + <usize> load<u32>(next));
        low = f64x2.add(low, f64x2.promote_low_f32x4(own));
        high = f64x2.add(high, f64x2.promote_low_f32x4(i64x2.shuffle(own, own, 1, 1)));
      }
      v128.store(out + panel + 32 * variant, low);
      v128.store(out + panel + 32 * variant, high, 16);
    }
  }
}
