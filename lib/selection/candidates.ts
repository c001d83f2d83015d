import { createHash } from "node:crypto";
import { InputError } from "../input_error.ts";
import { checksumOfNames } from "../io/streamed/checksums.ts";
import { listedRows, shown } from "../options.ts";
import { moments, range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { allocateBlock, blockSize, type CandidateBlock, contrastsOf, storeCandidate, storeVariants } from "./block.ts";
import type { CovariateSource } from "../io/streamed/source.ts";
import type { VariantSet } from "../io/streamed/variants.ts";

/** Missing values of candidates, for which the mean stands in. */
export interface MissingCounts {
  values: number;
  candidates: number;
  /** The candidate with the most, and how many. */
  worst: { id: number; values: number };
}

export const NONE_MISSING: MissingCounts = { values: 0, candidates: 0, worst: { id: 0, values: 0 } };

export function addMissing(a: MissingCounts, b: MissingCounts): MissingCounts {
  const worst = b.worst.values > a.worst.values ? b.worst : a.worst;
  return { values: a.values + b.values, candidates: a.candidates + b.candidates, worst };
}

/** A block in memory. Its buffers are filled again only when it has no users. */
export interface Lease {
  block: CandidateBlock;
  gaps: MissingCounts;
  users: number;
}

/** A source is read about this many values at a time. */
const PIECE_VALUES = 2 ** 21;
/** Among more candidates than this, a selection names only those that it looked at closely. */
export const MOST_NAMED = 10_000;

/** A source's covariates, then the decoys, numbered from 0 and seen on the rows that the selection uses. */
export class Candidates {
  readonly count: number;
  readonly firstDecoy: number;
  readonly blockCount: number;
  readonly #leases: Lease[] = [];
  readonly #decoyPrefix: string = "decoy";
  #piece = new Float64Array(0);

  constructor(
    readonly source: CovariateSource,
    readonly dataRows: number,
    readonly rows: Int32Array,
    decoys: number,
    readonly seed: number,
  ) {
    this.firstDecoy = source.names.length;
    this.count = this.firstDecoy + decoys;
    this.blockCount = Math.ceil(this.count / blockSize(rows.length, this.count));
    while (decoys > 0 && source.names.some((name) => name.startsWith(this.#decoyPrefix))) {
      this.#decoyPrefix = `_${this.#decoyPrefix}`;
    }
  }

  name(id: number): string {
    return id < this.firstDecoy ? this.source.names[id] : `${this.#decoyPrefix}${id - this.firstDecoy + 1}`;
  }

  /** The block at `index`, with one more user. The caller takes that user off when done. */
  async lease(index: number): Promise<Lease> {
    const size = blockSize(this.rows.length, this.count), first = index * size;
    let lease = this.#leases.find(({ block }) => block.first === first && block.count > 0);
    if (!lease) {
      lease = this.#leases.find(({ users }) => users === 0);
      if (!lease) {
        lease = { block: allocateBlock(this.rows.length, size), gaps: NONE_MISSING, users: 0 };
        this.#leases.push(lease);
      }
      await this.#fill(lease, first, Math.min(first + size, this.count));
    }
    lease.users++;
    return lease;
  }

  /** The columns with which a candidate stays in a model. */
  async columns(id: number): Promise<Float64Array[]> {
    const [values] = await this.load([id]);
    return keptColumns(values, this.levels(id));
  }

  /** These candidates on the rows, in the order asked for. A factor gives its codes. NaN is missing. */
  async load(ids: readonly number[]): Promise<Float64Array[]> {
    const loaded = new Map<number, Float64Array>();
    await this.each([...new Set(ids)].sort((a, b) => a - b), (id, values) => loaded.set(id, values.slice()));
    return ids.map((id) => loaded.get(id)!);
  }

  /** Changes with any name or value of the source, and with the rows. It costs far less than a pass over files. */
  async checksum(): Promise<string> {
    const { names, checksum } = this.source,
      hash = createHash("sha256").update(this.rows).update(checksumOfNames(names));
    if (checksum) hash.update(await checksum());
    else await this.each(range(0, this.firstDecoy), (id, values) => hash.update(`${this.levels(id)}`).update(values));
    return hash.digest("hex");
  }

  /** Changes with any name or value of the source. Checkpoints and shards of `brbvs` hold it, so it must stay as it is. */
  async digest(): Promise<string> {
    const hash = createHash("sha256");
    for (const name of this.source.names) hash.update(JSON.stringify(name));
    if (this.source.digest) hash.update(await this.source.digest());
    else await this.each(range(0, this.firstDecoy), (id, values) => hash.update(`${this.levels(id)}`).update(values));
    return hash.digest("hex");
  }

  /** A factor's number of levels; 0 for a number. */
  levels(id: number): number {
    return this.source.levels?.[id] ?? 0;
  }

  /** Those of the candidates from `first` up to `end` that are variants in files, set by set. They come before the rest. */
  packed(first: number, end: number): VariantSet[] {
    const sets: VariantSet[] = [];
    let offset = 0;
    for (const set of this.source.packed ?? []) {
      const { places, variants } = set;
      const own = variants.subarray(Math.max(0, first - offset), Math.max(0, end - offset));
      if (own.length > 0) sets.push({ ...set, places: this.rows.map((row) => places[row]), variants: own });
      offset += variants.length;
    }
    return offset === this.firstDecoy ? sets : [];
  }

  async #fill(lease: Lease, first: number, end: number): Promise<void> {
    const { block } = lease;
    block.count = 0;
    lease.gaps = NONE_MISSING;
    const onMissing = (index: number, values: number): void => {
      if (values > 0) {
        lease.gaps = addMissing(lease.gaps, { values, candidates: 1, worst: { id: first + index, values } });
      }
    };
    let next = first;
    for (const set of this.packed(first, end)) {
      if (!("bed" in set)) break;
      storeVariants(block, next - first, set, onMissing);
      next += set.variants.length;
    }
    await this.each(range(next, end), (id, values) => {
      onMissing(id - first, storeCandidate(block, id - first, values, this.levels(id)));
      if (!Number.isFinite(block.scale[id - first] + block.offset[id - first])) this.checkFinite(id, values);
    });
    lease.block = { ...block, first, count: end - first };
  }

  /** Refuses values whose squares cannot be summed. */
  checkFinite(id: number, values: Float64Array): void {
    const infinite = [...this.rows].filter((_, i) => Math.abs(values[i]) > 1e150);
    if (infinite.length === 0) return;
    throw new InputError(
      `The covariate ${shown(this.name(id))} is infinite or too large in ${listedRows(infinite)}. ` +
        "Correct these values or mark them as missing.",
    );
  }

  /** Visits these candidates, which ascend. The values are valid during the visit only. */
  async each(ids: readonly number[], visit: (id: number, values: Float64Array) => void): Promise<void> {
    const { dataRows, rows } = this, values = new Float64Array(rows.length), step = Math.ceil(PIECE_VALUES / dataRows);
    const real = ids.filter((id) => id < this.firstDecoy);
    for (let start = 0; start < real.length; start += step) {
      const some = real.slice(start, start + step), length = some.length * dataRows;
      if (this.#piece.length < length) this.#piece = new Float64Array(length);
      const piece = this.#piece.subarray(0, length);
      await this.source.read(some, piece);
      some.forEach((id, k) => {
        for (let i = 0; i < rows.length; i++) values[i] = piece[k * dataRows + rows[i]];
        visit(id, values);
      });
    }
    for (const id of ids.slice(real.length)) {
      visit(id, values.map(randomStream(this.seed, "decoy", id - this.firstDecoy).normal));
    }
  }
}

/** A number with the mean where it is missing, or the contrasts of a factor's codes. A constant has none. */
export function keptColumns(values: Float64Array, levels: number): Float64Array[] {
  if (levels > 0) return contrastsOf(values, Int32Array.from(values.keys()), levels);
  const { mean, sd } = moments(values);
  return sd === 0 ? [] : [values.map((value) => Number.isNaN(value) ? mean : value)];
}
