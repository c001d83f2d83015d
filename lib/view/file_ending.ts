import { extname } from "node:path";
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";
import { joined } from "./format.ts";

/** The ending of a path, which chooses the format. `what` reads as in "A chart". */
export function endingOf<const Ending extends string>(path: unknown, endings: readonly Ending[], what: string): Ending {
  const ending = endings.find((one) => typeof path === "string" && extname(path).toLowerCase() === `.${one}`);
  if (ending) return ending;
  const known = joined(endings.map((one) => `.${one}`), "or");
  throw new InputError(`${what} is saved to a path that ends in ${known}, but got ${shown(path)}.`);
}
