/** Synthetic PLINK files, for benchmarks at the scale of a genome. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import { randomStream } from "../lib/numeric/random.ts";

export interface GenotypeOptions {
  n: number;
  p: number;
  seed: number;
  /** The frequency of allele 1 is uniform on this range. By default 0.05 to 0.5. */
  maf?: readonly [number, number];
  /** The share of genotypes that are missing. By default none. */
  missing?: number;
  /** Variants, counting from 0, whose dosages are returned. */
  keep?: readonly number[];
  /**
   * Draw only this many variants, and write them again and again, each time moved on by four subjects. That leaves them
   * uncorrelated, and is twenty times quicker. `n` must be a multiple of 4.
   */
  drawn?: number;
}

export interface Genotypes {
  /** The subjects' IIDs, in the order of the dosages. */
  ids: string[];
  /** For each variant in `keep`, its name and its copies of allele 1, with NaN for a missing genotype. */
  names: string[];
  dosages: Float64Array[];
}

const BYTES_PER_WRITE = 2 ** 22;
const DOSAGE_OF_CODE = [2, NaN, 1, 0];

const variantName = (variant: number): string => `rs${variant + 1}`;

/** Writes prefix.bed, .bim and .fam: independent variants rs1 … rsp, each in Hardy-Weinberg proportions. */
export function writeGenotypes(prefix: string, options: GenotypeOptions): Genotypes {
  const { n, p, seed, maf: [rarest, commonest] = [0.05, 0.5], missing = 0, keep = [], drawn = p } = options;
  const ids = Array.from({ length: n }, (_, subject) => `s${subject + 1}`);
  writeFileSync(`${prefix}.fam`, ids.map((id) => `${id} ${id} 0 0 0 -9\n`).join(""));

  const random = randomStream(seed, "genotypes"), stride = Math.ceil(n / 4);
  const perWrite = Math.ceil(BYTES_PER_WRITE / stride), originals: Uint8Array[] = [];
  const dosages = keep.map(() => new Float64Array(n));
  const bed = openSync(`${prefix}.bed`, "w"), bim = openSync(`${prefix}.bim`, "w");
  try {
    writeFileSync(bed, Uint8Array.of(0x6c, 0x1b, 0x01));
    for (let first = 0; first < p; first += perWrite) {
      const count = Math.min(perWrite, p - first), block = new Uint8Array(count * stride), lines = [];
      for (let variant = first; variant < first + count; variant++) {
        const codes = block.subarray((variant - first) * stride, (variant - first + 1) * stride);
        if (variant < drawn) {
          drawCodes(
            codes,
            n,
            rarest + (commonest - rarest) * random.uniform(),
            missing,
            random.uniform() * 2 ** 32 | 0,
          );
          if (drawn < p) originals.push(codes);
        } else {
          const original = originals[variant % drawn], shift = Math.floor(variant / drawn) % stride;
          codes.set(original.subarray(shift));
          codes.set(original.subarray(0, shift), stride - shift);
        }
        lines.push(`1\t${variantName(variant)}\t0\t${variant + 1}\tA\tG\n`);
        const kept = dosages[keep.indexOf(variant)];
        kept?.forEach((_, subject) => kept[subject] = DOSAGE_OF_CODE[codes[subject >> 2] >> 2 * (subject & 3) & 3]);
      }
      writeFileSync(bed, block);
      writeFileSync(bim, lines.join(""));
    }
  } finally {
    closeSync(bed);
    closeSync(bim);
  }
  return { ids, names: keep.map(variantName), dosages };
}

/** One variant. `randomStream` would take seconds for 10^8 genotypes, so it only seeds a hash of the subject's number. */
function drawCodes(codes: Uint8Array, n: number, frequency: number, missing: number, key: number): void {
  // The codes 0 to 3 are two copies, missing, one copy and none; a draw's code is the number of bounds that it passes.
  const two = (1 - missing) * frequency ** 2, none = (1 - missing) * (1 - frequency) ** 2;
  const [a, b, c] = [two, two + missing, 1 - none].map((share) => Math.round(share * 2 ** 30) - 1);
  for (let subject = 0; subject < n; subject++) {
    const draw = scramble(scramble(subject) ^ key) >>> 2;
    codes[subject >> 2] |= ((a - draw >>> 31) + (b - draw >>> 31) + (c - draw >>> 31)) << 2 * (subject & 3);
  }
}

/** The finaliser of MurmurHash3. */
function scramble(word: number): number {
  word = Math.imul(word ^ word >>> 16, 0x85ebca6b);
  word = Math.imul(word ^ word >>> 13, 0xc2b2ae35);
  return word ^ word >>> 16;
}
