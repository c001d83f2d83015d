/**
 * One variant's probabilities in a BGEN file. After the counts comes a byte for each subject, with its ploidy and whether
 * it is missing. Then each subject has one probability per copy of the chromosome, as a whole number of `bits` bits.
 * Unphased, they are those of two copies and of one copy of the first allele; phased, those of it on each haplotype.
 */
import { InputError } from "../../input_error.ts";
import type { Dosages } from "../../numeric/simd/dosages.ts";
import { Cursor } from "../cursor.ts";

const COUNT_BYTES = 10;
const MOST_BITS = 32;
const IS_MISSING = 0x80;
const PLOIDY = 0x3f;

export const mostBlockBytes = (subjects: number): number => COUNT_BYTES + subjects * (1 + 2 * MOST_BITS / 8);

interface Block {
  ploidies: Uint8Array;
  probabilities: Uint8Array;
  bits: number;
  isPhased: boolean;
}

/** Fills `dosages.all`. A haploid subject's one allele counts twice, as in PLINK's files. */
export function decodeDosages(bytes: Uint8Array, dosages: Dosages): void {
  const { subjects } = dosages;
  const cursor = new Cursor(bytes, "BGEN", true);
  const count = cursor.unsigned(4);
  if (count !== subjects) throw cursor.damaged(`it has ${count} subjects, and the header has ${subjects}`);
  if (cursor.unsigned(2) !== 2) throw cursor.damaged("its description and its probabilities differ in their alleles");
  const leastPloidy = cursor.unsigned(1);
  const mostPloidy = cursor.unsigned(1);
  if (mostPloidy > 2) {
    throw new InputError(`It has a ploidy of ${mostPloidy}, and only 1 and 2 are read. Leave the variant out.`);
  }
  const ploidies = cursor.bytes(subjects);
  const phasing = cursor.unsigned(1);
  const bits = cursor.unsigned(1);
  if (phasing > 1 || bits < 1 || bits > MOST_BITS) throw cursor.damaged("its phasing or precision is impossible");
  const block = { ploidies, probabilities: cursor.bytes(cursor.remaining), bits, isPhased: phasing === 1 };
  const firsts = leastPloidy === 2 ? undefined : firstProbabilities(ploidies);
  if (block.probabilities.length !== Math.ceil((firsts?.[subjects] ?? 2 * subjects) * bits / 8)) {
    throw cursor.damaged("its probabilities do not match its subjects in number");
  }
  const largestSum = !firsts && (bits === 8 || bits === 16)
    ? dosages.expect(block.probabilities, ploidies, bits, !block.isPhased)
    : decodeBits(block, firsts, dosages.all);
  if (!block.isPhased && largestSum >= 2 ** bits) throw cursor.damaged("a subject's probabilities add up to over 1");
}

/** The number of each subject's first probability, and then the count of all. */
function firstProbabilities(ploidies: Uint8Array): Uint32Array {
  const firsts = new Uint32Array(ploidies.length + 1);
  for (let place = 0; place < ploidies.length; place++) firsts[place + 1] = firsts[place] + (ploidies[place] & PLOIDY);
  return firsts;
}

/** For any precision and ploidy. Returns the largest sum of a subject's numbers. */
function decodeBits(block: Block, firsts: Uint32Array | undefined, out: Float32Array): number {
  const { ploidies, probabilities, bits, isPhased } = block;
  const range = 2 ** bits;
  const numberAt = (index: number): number => {
    const bit = index * bits;
    let value = 0;
    for (let at = Math.ceil((bit + bits) / 8) - 1; 8 * at + 8 > bit; at--) value = 256 * value + probabilities[at];
    return Math.floor(value / (1 << bit % 8)) % range;
  };
  let largestSum = 0;
  for (let place = 0; place < ploidies.length; place++) {
    if (ploidies[place] >= IS_MISSING || ploidies[place] === 0) {
      out[place] = NaN;
      continue;
    }
    const index = firsts ? firsts[place] : 2 * place;
    const isHaploid = ploidies[place] === 1;
    const first = numberAt(index);
    const second = isHaploid ? 0 : numberAt(index + 1);
    largestSum = Math.max(largestSum, first + second);
    out[place] = ((isPhased && !isHaploid ? first : 2 * first) + second) / (range - 1);
  }
  return largestSum;
}
