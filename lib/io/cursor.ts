import type { InputError } from "../input_error.ts";
import { damagedContent } from "./files.ts";

/** A position in a binary file. No length in the file is believed before the bytes that it promises are seen. */
export class Cursor {
  readonly view: DataView;
  position = 0;

  /** `format` names the kind of file in errors. */
  constructor(readonly content: Uint8Array, readonly format: string, public littleEndian: boolean = false) {
    this.view = new DataView(content.buffer, content.byteOffset, content.length);
  }

  get remaining(): number {
    return this.content.length - this.position;
  }

  damaged(detail: string): InputError {
    return damagedContent(this.format, detail);
  }

  expect(count: number): void {
    if (!(count >= 0 && count <= this.remaining)) throw this.damaged("an object runs past the end");
  }

  /** Passes over this many bytes, and gives the offset of the first. */
  skip(count: number): number {
    this.expect(count);
    this.position += count;
    return this.position - count;
  }

  bytes(count: number): Uint8Array {
    return this.content.subarray(this.skip(count), this.position);
  }

  /** A signed integer of four bytes. */
  integer(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  unsigned(size: number): number {
    const bytes = this.bytes(size), append = (high: number, byte: number): number => high * 256 + byte;
    return this.littleEndian ? bytes.reduceRight(append, 0) : bytes.reduce(append, 0);
  }

  double(): number {
    return this.view.getFloat64(this.skip(8), this.littleEndian);
  }

  /** The length of a vector whose elements each take at least `elementBytes`. */
  length(elementBytes: number): number {
    const length = this.integer();
    this.expect(length * elementBytes);
    return length;
  }

  /** A cursor over a part of the same file. */
  over(content: Uint8Array): Cursor {
    return new Cursor(content, this.format, this.littleEndian);
  }
}
