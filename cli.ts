#!/usr/bin/env -S deno run -A
/** The `bisurv` command. Run it with `--help`. */
import "./lib/io/polars_binary.ts";
import { main } from "./lib/cli/main.ts";

Deno.exit(await main(Deno.args));
