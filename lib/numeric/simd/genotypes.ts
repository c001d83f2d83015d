import { GENOTYPES_WASM } from "./genotypes_wasm.ts";
import { instantiate, type Kernel } from "./kernels.ts";

/** One sum over the subjects: each one's weight, times what `coding` gives for its two-bit code. */
export interface CodedSum {
  weights: Float64Array;
  coding: readonly [number, number, number, number];
}

/** Rows in separate groups: `of` has the group of each, from 0 up to `count`. */
export interface Groups {
  of: Uint8Array;
  count: number;
}

/** The coding that picks out missing genotypes. Sums with this very array are made in a quicker way. */
export const IS_MISSING = [0, 1, 0, 0] as const;

type KernelName = "weightedSums" | "missingSums" | "countCodes";

const LANES = 4, TILE_BYTES = 64, TABLE_BYTES = 512 * TILE_BYTES;
/** Filling the tables costs as much as reading 16 variants, so a batch has room for many more. */
const FEWEST_VARIANTS = 128;
/** Short variants come in batches of this size, which stay in the second-level cache. */
const BATCH_BYTES = 2 ** 19;

/**
 * Counts and weighted sums of genotypes that stay packed, four subjects per byte. The caller puts a batch of variants
 * in `packed`, and where each begins in `starts`. A variant's results do not depend on the rest of its batch.
 */
export class GenotypeSums {
  readonly packed: Uint8Array;
  readonly starts: Int32Array;
  /** After `run`: for each variant, how many subjects have the codes 0, 1, 2 and 3; one array per group. */
  readonly groupCounts: Int32Array[];

  readonly #kernels: Record<KernelName, Kernel>;
  readonly #bytes: number;
  readonly #groups: { mask: Uint8Array; size: number; counts: Int32Array }[];
  readonly #addresses: Int32Array;
  /** Of all groups together, and room for a list of subjects. */
  readonly #everyone: { mask: Uint8Array; found: number };
  /** For each sum, four times its panel and then its lane. */
  readonly #slots: number[];
  /** How many panels go by tables. The others are sums over missing genotypes. */
  readonly #tabled: number;
  /** Four sums each. */
  readonly #panels: { weights: Float32Array; coding: Float32Array; out: Float64Array }[];

  /** A variant has so many `subjects`. Weight i belongs to the one at `places[i]`, or to none if that is −1. */
  constructor(subjects: number, places: Int32Array, sums: readonly CodedSum[], groups?: Groups) {
    const stride = Math.ceil(subjects / 4), bytes = this.#bytes = Math.ceil(stride / TILE_BYTES) * TILE_BYTES;
    const variants = 4 * Math.ceil(Math.max(FEWEST_VARIANTS, BATCH_BYTES / bytes) / 4);
    const coded = sums.filter(({ coding }) => coding !== IS_MISSING).length, tabled = Math.ceil(coded / LANES);
    // Spare lanes of the tables cost nothing, so the sums over missing genotypes go there if they all fit.
    const next = { coded: 0, missing: sums.length <= LANES * tabled ? coded : LANES * tabled };
    this.#slots = sums.map(({ coding }) => coding === IS_MISSING ? next.missing++ : next.coded++);
    this.#tabled = tabled;
    const panels = Math.ceil(next.missing / LANES), panelBytes = 64 * bytes + 64 + 32 * variants;
    const groupCount = groups?.count ?? 1;
    const { kernels, buffer } = instantiate<KernelName>(
      GENOTYPES_WASM,
      TABLE_BYTES + panels * panelBytes + groupCount * (bytes + 16 * variants) + 17 * bytes + 16 +
        variants * (4 + stride) + TILE_BYTES,
    );
    let used = TABLE_BYTES;
    const take = (size: number): number => (used += size) - size;
    this.#kernels = kernels;
    this.#panels = Array.from({ length: panels }, () => ({
      weights: new Float32Array(buffer, take(64 * bytes), 16 * bytes),
      coding: new Float32Array(buffer, take(64), 16),
      out: new Float64Array(buffer, take(32 * variants), LANES * variants),
    }));
    this.#groups = Array.from({ length: groupCount }, () => ({
      mask: new Uint8Array(buffer, take(bytes), bytes),
      size: 0,
      counts: new Int32Array(buffer, take(16 * variants), 4 * variants),
    }));
    this.groupCounts = this.#groups.map(({ counts }) => counts);
    this.#everyone = { mask: new Uint8Array(buffer, take(bytes), bytes), found: take(16 * bytes + 16) };
    this.#addresses = new Int32Array(buffer, take(4 * variants), variants);
    this.packed = new Uint8Array(buffer, used, variants * stride);
    this.starts = new Int32Array(variants);

    for (let i = 0; i < places.length; i++) {
      if (places[i] < 0) continue;
      const group = this.#groups[groups?.of[i] ?? 0];
      group.mask[places[i] >> 2] |= 1 << 2 * (places[i] & 3);
      this.#everyone.mask[places[i] >> 2] |= 1 << 2 * (places[i] & 3);
      group.size++;
    }
    sums.forEach(({ weights, coding }, k) => {
      const panel = this.#panels[this.#slots[k] >> 2], lane = this.#slots[k] & 3;
      coding.forEach((value, code) => panel.coding[LANES * code + lane] = value);
      for (let i = 0; i < places.length; i++) if (places[i] >= 0) panel.weights[LANES * places[i] + lane] = weights[i];
    });
  }

  /** Counts and sums the first `count` variants of the batch. */
  run(count: number): void {
    for (let i = 0; i < count; i++) this.#addresses[i] = this.packed.byteOffset + this.starts[i];
    const starts = this.#addresses.byteOffset, bytes = this.#bytes;
    for (const { mask, size, counts } of this.#groups) {
      this.#kernels.countCodes(starts, count, bytes, mask.byteOffset, size, counts.byteOffset);
    }
    for (const { weights, coding, out } of this.#panels.slice(0, this.#tabled)) {
      this.#kernels.weightedSums(starts, count, bytes, weights.byteOffset, coding.byteOffset, out.fill(0).byteOffset);
    }
    const rest = this.#panels.slice(this.#tabled), { mask, found } = this.#everyone;
    if (rest.length === 0) return;
    const [{ weights, coding, out }] = rest, stride = weights.byteLength + coding.byteLength + out.byteLength;
    this.#kernels.missingSums(
      starts,
      count,
      bytes,
      mask.byteOffset,
      found,
      rest.length,
      stride,
      weights.byteOffset,
      out.byteOffset,
    );
  }

  /** After `run`: sum k of a variant of the batch, to within about 1e-7 of the size of its terms. */
  sum(variant: number, k: number): number {
    const slot = this.#slots[k];
    return this.#panels[slot >> 2].out[LANES * variant + (slot & 3)];
  }
}
