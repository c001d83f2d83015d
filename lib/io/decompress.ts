import { Buffer } from "node:buffer";
import { createGunzip } from "node:zlib";
import { beginsWith, checkExpansion, checkLimit, unlessDamaged } from "./files.ts";

/**
 * Hands the output to `keep` piece by piece, with the number of bytes read so far, so that a file that swells without
 * end is stopped early.
 */
type Decompressor = (bytes: Uint8Array, keep: (piece: Uint8Array, read: number) => void) => Promise<void>;

const PIECE = 2 ** 20, XZ_INPUT = 2 ** 14;

const gzip: Decompressor = async (bytes, keep) => {
  const gunzip = createGunzip({ chunkSize: PIECE });
  for await (const piece of gunzip.end(bytes)) keep(piece, gunzip.bytesWritten);
};

const bzip2: Decompressor = async (bytes, keep) => {
  const { default: bunzip } = await import("seek-bzip");
  let piece = new Uint8Array(PIECE), filled = 0, position = 0;
  const input = new bunzip.Stream(), output = new bunzip.Stream();
  input.eof = () => position >= bytes.length;
  // The library would take the end of a file that is cut short for an endless run of zeros.
  input.readByte = () => {
    if (input.eof()) throw new Error("unexpected end of file");
    return bytes[position++];
  };
  output.writeByte = (byte: number) => {
    piece[filled++] = byte;
    if (filled < PIECE) return;
    keep(piece, position);
    [piece, filled] = [new Uint8Array(PIECE), 0];
  };
  bunzip.decode(input, output, true);
  keep(piece.subarray(0, filled), position);
};

const xz: Decompressor = async (bytes, keep) => {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  let read = 0;
  const input = new ReadableStream({
    pull: (stream) => read < bytes.length ? stream.enqueue(bytes.subarray(read, read += XZ_INPUT)) : stream.close(),
  });
  for await (const piece of new XzReadableStream(input)) keep(piece, read);
};

const COMPRESSIONS = [
  { name: "gzip", signature: "\x1f\x8b", run: gzip },
  { name: "bzip2", signature: "BZh", run: bzip2 },
  { name: "xz", signature: "\xfd7zXZ\0", run: xz },
];

/** The content of a gzip, bzip2 or xz file; any other file as it is. */
export async function decompress(bytes: Uint8Array): Promise<Uint8Array> {
  const compression = COMPRESSIONS.find(({ signature }) => beginsWith(bytes, signature));
  if (!compression) return bytes;
  const pieces: Uint8Array[] = [];
  let size = 0;
  await unlessDamaged(compression.name, () =>
    compression.run(bytes, (piece, read) => {
      checkLimit("decompressedBytes", size += piece.length);
      checkExpansion(read, size);
      pieces.push(piece);
    }));
  return Buffer.concat(pieces);
}
