import type { DataFrame } from "nodejs-polars";
import { InputError } from "../../input_error.ts";
import { beginsWith } from "../files.ts";
import { chooseOne, type ReadOptions } from "../read_options.ts";
import { frameOfR } from "./data_frame.ts";
import { unserialize } from "./unserialize.ts";
import { inherits, labelAt, type RList } from "./values.ts";

/** An .rds file is one object. An .rda file is a line such as "RDX3" and then a pairlist of named objects. */
export function readR(bytes: Uint8Array, { object, encoding }: ReadOptions): DataFrame {
  const saved = unserialize(beginsWith(bytes, "RDX") ? bytes.subarray(5) : bytes, encoding);
  const frames = new Map<string, RList>();
  if (saved.type === "list") {
    if (inherits(saved, "data.frame")) return frameOfR(saved);
    for (const [i, item] of saved.items.entries()) {
      if (item.type !== "list" || !inherits(item, "data.frame")) continue;
      frames.set(saved.tags[i] || labelAt(saved.attributes.get("names"), i) || `${i + 1}`, item);
    }
  }
  if (frames.size > 0) return frameOfR(chooseOne(frames, object, "object", "data frames"));
  throw new InputError('It holds no data frame. In R, save one with saveRDS(as.data.frame(x), "table.rds").');
}
