import { toTable } from "../../lib/io/columns.ts";
import { openSource } from "../../lib/io/sources.ts";

/** An opened source, with `values` to read some or all of its covariates as arrays. */
export async function opened(spec, data) {
  const table = toTable(data), source = await openSource(spec, table);
  const values = async (indices = [...source.names.keys()]) => {
    const out = new Float64Array(indices.length * table.rows).fill(-1);
    await source.read(indices, out);
    return indices.map((_, k) => [...out.subarray(k * table.rows, (k + 1) * table.rows)]);
  };
  return { ...source, values };
}
