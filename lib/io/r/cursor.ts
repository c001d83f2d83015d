import { InputError } from "../../input_error.ts";

export function damaged(detail: string): InputError {
  return new InputError(`Its R content is damaged or cut short (${detail}). Copy or save it again.`);
}

/** A position in big-endian bytes. No length in the file is believed before the bytes that it promises are seen. */
export interface Cursor {
  view: DataView;
  /** Passes over this many bytes, and gives the offset of the first. */
  skip(count: number): number;
  bytes(count: number): Uint8Array;
  integer(): number;
  /** The length of a vector whose elements each take at least `elementBytes`. */
  length(elementBytes: number): number;
}

export function cursorOver(content: Uint8Array): Cursor {
  const view = new DataView(content.buffer, content.byteOffset, content.length);
  let position = 0;
  const expect = (count: number): void => {
    if (count < 0 || count > content.length - position) throw damaged("an object runs past the end");
  };
  const skip = (count: number): number => {
    expect(count);
    position += count;
    return position - count;
  };
  const integer = (): number => view.getInt32(skip(4));
  return {
    view,
    skip,
    integer,
    bytes: (count) => content.subarray(skip(count), position),
    length(elementBytes) {
      const length = integer();
      expect(length * elementBytes);
      return length;
    },
  };
}
