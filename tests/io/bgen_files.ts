/** Writes BGEN 1.2 files from the format's description, with what plink2 does not write. */
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { deflateSync } from "node:zlib";

function number(value, bytes) {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntLE(value, 0, bytes);
  return buffer;
}

const text = (value, lengthBytes = 2) =>
  Buffer.concat([number(Buffer.byteLength(value), lengthBytes), Buffer.from(value)]);

function packed(probabilities, bits) {
  const bytes = Buffer.alloc(Math.ceil(probabilities.length * bits / 8));
  probabilities.forEach((probability, index) => {
    const value = Math.floor(probability * (2 ** bits - 1));
    for (let bit = 0; bit < bits; bit++) {
      const at = index * bits + bit;
      bytes[at >> 3] |= (value >>> bit & 1) << at % 8;
    }
  });
  return bytes;
}

/** The probabilities of two copies and of one that give a dosage. */
export const probabilitiesOf = (dosage) =>
  Number.isNaN(dosage) ? null : dosage > 1 ? [dosage - 1, 2 - dosage] : [0, dosage];

/** Each variant has `subjects`: for each its probabilities, one for each copy of the chromosome, or null if missing. */
export function writeBgen(path, ids, variants, { bits = 16, phased = false, compressed = true } = {}) {
  const list = Buffer.concat(ids.map((id) => text(id)));
  const parts = [number(28 + list.length, 4), number(20, 4), number(variants.length, 4), number(ids.length, 4)];
  parts.push(Buffer.from("bgen"), number(2 ** 31 + 8 + Number(compressed), 4));
  parts.push(number(8 + list.length, 4), number(ids.length, 4), list);
  variants.forEach(({ id, subjects, chromosome = "1", alleles = ["A", "G"] }, j) => {
    const ploidies = subjects.map((own) => own?.length ?? 2);
    const block = Buffer.concat([
      number(ids.length, 4),
      number(alleles.length, 2),
      Buffer.of(Math.min(...ploidies), Math.max(...ploidies)),
      Buffer.from(subjects.map((own) => own?.length ?? 0x82)),
      Buffer.of(Number(phased), bits),
      packed(subjects.flatMap((own) => own ?? [0, 0]), bits),
    ]);
    const stored = compressed ? Buffer.concat([number(block.length, 4), deflateSync(block)]) : block;
    parts.push(text(""), text(id), text(chromosome), number(j + 1, 4), number(alleles.length, 2));
    parts.push(...alleles.map((allele) => text(allele, 4)), number(stored.length, 4), stored);
  });
  writeFileSync(path, Buffer.concat(parts));
  return path;
}
