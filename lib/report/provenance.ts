/** What someone needs in order to repeat an analysis, and to know that they have. */
import { createHash } from "node:crypto";
import { plotVersion } from "../charts/libraries.ts";
import { labelsOf } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { VERSION } from "../version.ts";
import type { Section } from "../view/summary.ts";
import { formatCount } from "../view/format.ts";
import type { Analysis } from "./analysis.ts";
import type { Part } from "./blocks.ts";

export function provenancePart({ selection, fit, table }: Analysis): Part {
  const rows = !table && fit?.observed?.data;
  const facts = [
    ["Written by", `bisurv ${VERSION}, Deno ${Deno.version.deno}, Observable Plot ${plotVersion()}`],
    selection && ["Seed", `${selection.options.seed}`],
    table && ["Table, SHA-256", tableDigest(table)],
    rows && ["Fitted covariates, SHA-256", tableDigest(rows)],
    selection && ["Outcomes, SHA-256", selection.outcomeDigest],
    fit && ["Fitted outcomes, SHA-256", fit.fitted.design.fingerprint],
  ].filter(Boolean) as [string, string][];
  return {
    heading: "Provenance",
    blocks: [
      { lines: facts.map((fact) => fact.join(" ")) },
      ...selection ? [{ heading: "Options of the selection" }, optionsBlock(selection.options)] : [],
      ...fit ? [{ heading: "Options of the fit" }, optionsBlock(fit.fitted.design.options)] : [],
    ],
  };
}

/** Of the names and values, so it is the same whatever file format or kind of table they came in. */
function tableDigest(table: Table): string {
  const hash = createHash("sha256");
  for (const name of table.names) {
    const column = table.column(name);
    hash.update(JSON.stringify([name, column.kind, table.rows]));
    if (column.kind === "factor") hash.update(JSON.stringify(labelsOf(column)));
    else {
      // NaN has many bit patterns, so the gaps are hashed apart.
      hash.update(column.values.map((value) => value || 0));
      hash.update(Uint8Array.from(column.values, (value) => Number(Number.isNaN(value))));
    }
  }
  return hash.digest("hex");
}

const LONGEST_LIST = 200;

function optionsBlock(options: object): Section {
  const shortened = (_: string, value: unknown) =>
    Array.isArray(value) && value.length > LONGEST_LIST
      ? [...value.slice(0, LONGEST_LIST), `and ${formatCount(value.length - LONGEST_LIST)} more`]
      : value;
  return {
    lines: Object.entries(options).filter(([, value]) => value !== undefined).map(([name, value]) =>
      [
        name,
        // Weights given as a list are data about subjects.
        name === "weights" && Array.isArray(value)
          ? "one for each row"
          : JSON.stringify(value, shortened, 1).replace(/\n */g, " "),
      ].join(" ")
    ),
  };
}
