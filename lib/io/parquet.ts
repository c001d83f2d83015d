import { Buffer } from "node:buffer";
import { parquetMetadataAsync, parquetSchema } from "hyparquet";
import pl, { type DataFrame } from "nodejs-polars";
import { checkLimit, unlessDamaged } from "./files.ts";

export function readParquet(bytes: Uint8Array): Promise<DataFrame> {
  return unlessDamaged("Parquet", async () => {
    // Runs of equal values take no room in the file, so its size says nothing of the table's. The footer does.
    const metadata = await parquetMetadataAsync({
      byteLength: bytes.length,
      slice: (start, end) => new Uint8Array(bytes.subarray(start, end)).buffer,
    });
    const groups = metadata.row_groups, columns = parquetSchema(metadata).children.length;
    const rows = Math.max(Number(metadata.num_rows), groups.reduce((sum, group) => sum + Number(group.num_rows), 0));
    const stated = groups.reduce((sum, group) => sum + Number(group.total_byte_size), 0);
    checkLimit("rows", rows);
    checkLimit("columns", columns);
    checkLimit("decompressedBytes", Math.max(stated, 8 * rows * columns));
    return pl.readParquet(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  });
}
