import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { utils, write } from "@e965/xlsx";
import pl from "nodejs-polars";
import { fitCopula } from "../../lib/models/copula/fit_copula.ts";
import { readTable } from "../../lib/io/read_table.ts";
import { fixtureCases, fixturePath } from "../fixtures.ts";
import { cleanRows, contentOf, expectedOf, saved, valueOf } from "./saved_files.ts";

const csv = (rows, separator = ",", end = "\n") => rows.map((row) => row.join(separator) + end).join("");
const eachCell = (rows, change) => rows.map((row) => row.map(change));
const gapsAs = (mark) => (rows) => csv(eachCell(rows, (cell) => cell || mark));
const quoted = (rows) => eachCell(rows, (cell) => `"${cell}"`);
const numbered = (rows, corner) => rows.map((row, i) => i > 0 ? [`"${i}"`, ...row] : [...corner, ...row]);
const below = (above) => (rows) => csv([...above(rows[0].slice(1).fill("")), ...rows]);

function workbook(rows, bookType) {
  const book = utils.book_new(utils.aoa_to_sheet(eachCell(rows, valueOf)));
  return write(book, { type: "buffer", bookType, compression: true });
}

const WAYS = {
  "as it is": (rows) => csv(rows),
  "with a byte-order mark": (rows) => "\ufeff" + csv(rows),
  "as UTF-16 with tabs": (rows) => Buffer.from("\ufeff" + csv(rows, "\t", "\r\n"), "utf16le"),
  "as UTF-16 without a mark": (rows) => Buffer.from(csv(rows), "utf16le"),
  "as big-endian UTF-16": (rows) => Buffer.from("\ufeff" + csv(rows), "utf16le").swap16(),
  "as Windows-1252 under an accented title": (rows) => Buffer.from("Étude des yeux\n" + csv(rows), "latin1"),
  "with old Mac line ends": (rows) => csv(rows, ",", "\r"),
  "with mixed line ends and none at the end": (rows) =>
    (csv(rows.slice(0, 9), ",", "\r\n") + csv(rows.slice(9))).trim(),
  "with semicolons": (rows) => csv(rows, ";"),
  "with bars": (rows) => csv(rows, "|"),
  "with decimal commas": (rows) => csv(rows, ";").replaceAll(".", ","),
  "with decimal commas and tabs": (rows) => csv(rows, "\t").replaceAll(".", ","),
  "with NA for gaps": gapsAs("NA"),
  "with dots for gaps": gapsAs("."),
  "with #N/A for gaps": gapsAs("#N/A"),
  "with every cell quoted": (rows) => csv(quoted(rows)),
  "with spaces around cells": (rows) => csv(rows, " , "),
  "with a space before quoted cells": (rows) => csv(quoted(rows), ", "),
  "aligned with spaces": (rows) => csv(eachCell(rows, (cell) => (cell || "NA").padStart(12)), ""),
  "in exponent notation": (rows) =>
    csv(
      eachCell(rows, (cell) => typeof valueOf(cell) === "number" ? Number(cell).toExponential().toUpperCase() : cell),
    ),
  "with typographic minus signs and full-width digits": (rows) =>
    csv(rows.slice(0, 1)) + csv(rows.slice(1)).replaceAll("-", "−").replaceAll("7", "７"),
  "by R's write.csv": (rows) => csv(numbered(rows, ['""'])),
  "by R's write.table": (rows) => csv(numbered(eachCell(rows, (cell) => cell || "NA"), []), " "),
  "with blank rows": (rows) => csv([[], ...rows.slice(0, 5), ["  "], ...rows.slice(5), rows[0].map(() => ""), []]),
  "with a separator at each line's end": (rows) => csv(rows, ",", ",\n"),
  "under a title": below((padding) => [["Eye study", ...padding], ["", ...padding]]),
  "under export details": below(() => [["# Exported", "2020-01-01"], ["# Source: clinic; ward 2"]]),
  "under group names": below((padding) => [["First", "", "Second", ...padding.slice(2)]]),
  "under Excel's sep line": (rows) => "sep=;\n" + csv(rows, ";"),
  "with gzip": (rows) => gzipSync(csv(rows)),
  "with gzip in two members": (rows) => Buffer.concat([gzipSync(csv(rows.slice(0, 9))), gzipSync(csv(rows.slice(9)))]),
  "as xlsx": (rows) => workbook(rows, "xlsx"),
  "as xlsx under a title": (rows) => workbook([["Eye study"], [], ...rows], "xlsx"),
  "as xls": (rows) => workbook(rows, "xls"),
  "as Parquet": (rows) => pl.DataFrame(Object.fromEntries(expectedOf(rows))).writeParquet(),
  "as .rds": (_, name) => readFileSync(fixturePath(`r/${name}.rds`)),
  "as .rda": (_, name) => readFileSync(fixturePath(`r/${name}.rda`)),
};

for (const [name, reference] of [["retinopathy", "retinopathy_C0"], ["mixed_positive", "mixed_C0"]]) {
  const rows = cleanRows(`${name}.csv`);
  const { options } = fixtureCases("reference").find((fixture) => fixture.name === reference);
  const fitOf = async (data) => contentOf((await fitCopula(data, options)).coefficients());
  let cleanFit;
  for (const [way, save] of Object.entries(WAYS)) {
    Deno.test(`${name} saved ${way} gives the clean table and the clean fit`, async () => {
      const frame = await readTable(saved(save(rows, name)));
      assert.deepEqual(contentOf(frame), expectedOf(rows));
      assert.deepEqual(await fitOf(frame), cleanFit ??= await fitOf(Object.fromEntries(expectedOf(rows))));
    });
  }
}
