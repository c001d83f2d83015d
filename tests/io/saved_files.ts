/** Files for the tests of the readers, and what they read as. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readTable } from "../../lib/io/read_table.ts";
import { seriesOf } from "../../lib/io/frame.ts";
import { dataPath } from "../fixtures.ts";

const root = mkdtempSync(join(tmpdir(), "bisurv-"));
addEventListener("unload", () => rmSync(root, { recursive: true }));

export const emptyFolder = () => mkdtempSync(join(root, "case-"));

export function saved(content, name = "table") {
  const path = join(emptyFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** A frame as [name, values] pairs, which compare in order. */
export const contentOf = (frame) => seriesOf(frame).map((series) => [series.name, series.toArray()]);

/** The columns of a file with this content. */
export const columnsIn = async (content, options) =>
  Object.fromEntries(contentOf(await readTable(saved(content), options)));

/** A clean CSV file split by hand, as rows of text. */
export const cleanRows = (name) =>
  readFileSync(dataPath(name), "utf8").trim().split("\n").map((line) => line.split(","));

export const valueOf = (cell) => cell === "" ? null : Number.isNaN(Number(cell)) ? cell : Number(cell);

/** What `contentOf` should give for these rows. */
export const expectedOf = ([header, ...rows]) => header.map((name, j) => [name, rows.map((row) => valueOf(row[j]))]);
