import { resolve } from "node:path";
import type { DataFrame } from "nodejs-polars";
import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { readOptions, stated } from "../options.ts";
import { decompress } from "./decompress.ts";
import { aboutFile, beginsWith, checkPath, readBytes } from "./files.ts";
import { READ_OPTIONS, type ReadOptions } from "./read_options.ts";
import { withRecipe } from "./recipes.ts";
import { transposed } from "./pivot.ts";

interface Format {
  name: string;
  signatures: string[];
  /** Those that its reader takes. */
  options: (keyof ReadOptions)[];
  /** Imports its reader when first used, which keeps the start of a program quick. */
  read(bytes: Uint8Array, options: ReadOptions): Promise<DataFrame>;
}

const FORMATS: Format[] = [
  {
    name: "a workbook",
    signatures: ["PK\x03\x04", "\xd0\xcf\x11\xe0"],
    options: ["sheet", "decimal", "headerRow", "missing", "text", "transpose"],
    read: async (bytes, options) => (await import("./workbook.ts")).readWorkbook(bytes, options),
  },
  {
    name: "a Parquet file",
    signatures: ["PAR1\x15"],
    options: ["factorOrder"],
    read: async (bytes, options) => (await import("./parquet.ts")).readParquet(bytes, options),
  },
  {
    name: "an R file",
    signatures: ["X\n\0", "RDX2\n", "RDX3\n"],
    options: ["object", "encoding", "factorOrder", "valueLabels"],
    read: async (bytes, options) => (await import("./r/data_frame.ts")).readR(bytes, options),
  },
  {
    name: "an SPSS file",
    signatures: ["$FL2", "$FL3"],
    options: ["encoding", "factorOrder", "valueLabels"],
    read: async (bytes, options) => (await import("./spss.ts")).readSpss(bytes, options),
  },
  {
    name: "a Stata file",
    // Older files begin with the number of their format, their order of bytes and a 1.
    signatures: ["<stata_dta>", ...[..."hilnoqrs"].flatMap((format) => [`${format}\x01\x01`, `${format}\x02\x01`])],
    options: ["encoding", "factorOrder", "valueLabels"],
    read: async (bytes, options) => (await import("./stata.ts")).readStata(bytes, options),
  },
  {
    name: "a SAS transport file",
    signatures: ["HEADER RECORD*******LIBRARY ", "HEADER RECORD*******LIBV8 "],
    options: ["object", "encoding"],
    read: async (bytes, options) => (await import("./sas.ts")).readSas(bytes, options),
  },
  {
    name: "a text file",
    signatures: [""],
    options: ["separator", "decimal", "encoding", "headerRow", "missing", "text", "transpose"],
    read: async (bytes, options) => (await import("./delimited.ts")).readDelimited(bytes, options),
  },
];

const FOREIGN_SIGNATURES = {
  "an R file saved with ascii = TRUE": ["RDA2", "RDA3", "A\n2\n", "A\n3\n"],
  "an Arrow file": ["ARROW1"],
  "compressed with Zstandard": ["\x28\xb5\x2f\xfd"],
  "a PDF document": ["%PDF"],
  "JSON": ['[{"', "[\n", '{"', "{\n"],
  "a web page or XML": ["<!DOCTYPE", "<!doctype", "<html", "<?xml"],
};

/** Files of statistical programs that are not read, with the way to convert each. */
const CONVERTIBLE = [
  {
    kind: "a SAS file (.sas7bdat)",
    signatures: [`${"\0".repeat(12)}\xc2\xea\x81\x60`],
    remedy: 'Save it as a transport file (.xpt) or, in R, run saveRDS(haven::read_sas(file), "table.rds").',
  },
  {
    kind: "a SAS file made by PROC CPORT",
    signatures: ["**COMPRESSED**", "LIB CONTROL"],
    remedy: "In SAS, open it with PROC CIMPORT and write it with the XPORT engine.",
  },
  {
    kind: "an SPSS portable file (.por)",
    // It names its character set, first in EBCDIC.
    signatures: ["\xc1\xe2\xc3\xc9\xc9\x40\xe2\xd7\xe2\xe2", "ASCII SPSS PORT FILE"],
    remedy: 'Save it as .sav in SPSS or, in R, run haven::write_sav(haven::read_por(file), "table.sav").',
  },
];

/**
 * Reads a table from CSV or TSV text, an Excel workbook, Parquet, a file of R, SPSS or Stata, or a SAS transport file,
 * compressed or not. The content decides the format, whatever the file's name. Where a file can be read in two ways,
 * the error names the option to set.
 *
 * ```ts
 * import { readTable } from "bisurv";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await Deno.writeTextFile(path, "months;status\n2,5;1\n?;0\n");
 * console.log(await readTable(path, { missing: ["?"] }));
 * await Deno.remove(path);
 * ```
 */
export async function readTable(path: string | URL, options: ReadOptions = {}): Promise<DataFrame> {
  const file = checkPath(path, "readTable's first argument");
  const checked = readOptions(options, READ_OPTIONS, "readTable");
  const frame = await aboutFile(file, async () => parseTable(await readBytes(file), checked));
  return withRecipe(frame, { call: "readTable", path: resolve(file), options: stated(checked) });
}

/** The table in the content of a file. */
export async function parseTable(content: Uint8Array, options: ReadOptions = {}): Promise<DataFrame> {
  const bytes = await decompress(content);
  const matches = (signatures: string[]): boolean => signatures.some((signature) => beginsWith(bytes, signature));
  for (const [kind, signatures] of Object.entries(FOREIGN_SIGNATURES)) {
    if (matches(signatures)) throw new InputError(`It is ${kind}. Save the table as CSV, xlsx, Parquet or .rds.`);
  }
  const other = CONVERTIBLE.find(({ signatures }) => matches(signatures));
  if (other) throw new InputError(`It is ${other.kind}, which is not read. ${other.remedy}`);
  const format = FORMATS.find(({ signatures }) => matches(signatures))!;
  for (const option of Object.keys(options) as (keyof ReadOptions)[]) {
    if (options[option] === undefined || option === "transpose" || format.options.includes(option)) continue;
    throw new InputError(
      message`It is ${format.name}, to which the option ${argument(option)} does not apply. Leave the option out.`,
    );
  }
  const frame = await format.read(bytes, options);
  return options.transpose && !format.options.includes("transpose") ? transposed(frame) : frame;
}
