import { simulate } from "../../study/simulate.ts";
import type { Invocation } from "../commands.ts";
import { required, valuesOf } from "../flag.ts";
import { DESIGN, type OUTPUT } from "../flags.ts";
import { DATA_FORMATS } from "../formats.ts";
import { openOutput } from "../output.ts";

export async function run({ values }: Invocation<typeof DESIGN & typeof OUTPUT>): Promise<void> {
  const write = openOutput(DATA_FORMATS, values);
  await write(
    simulate({ ...valuesOf(DESIGN, values), n: required(values.n, "--n 800"), p: required(values.p, "--p 100") }),
  );
}
