/** Workbooks as a clinic keeps them, made from the shipped data and from simulated twins. Dates and IDs are invented. */
import { join } from "node:path";
import * as xlsx from "@e965/xlsx";
import { loadDataset } from "../../mod.ts";
import { randomStream } from "../../lib/numeric/random.ts";

function writeWorkbook(path, sheets) {
  const book = xlsx.utils.book_new();
  for (const [name, rows] of Object.entries(sheets)) {
    xlsx.utils.book_append_sheet(book, xlsx.utils.json_to_sheet(rows), name);
  }
  Deno.writeFileSync(path, new Uint8Array(xlsx.write(book, { type: "array", bookType: "xlsx" })));
  return path;
}

/** The first 300 patients of the colon trial. The date of relapse is empty if there was none. */
export async function relapseSheet(folder) {
  const patients = (await loadDataset("colon")).head(300).toRecords();
  const dateOf = (row, days) => new Date(Date.UTC(1985, 0, 1 + 3 * row + days)).toISOString().slice(0, 10);
  const rows = patients.map((patient, row) => ({
    "Patient ID": `P-${row + 1}`,
    "Surgery date": dateOf(row, 0),
    "Arm": patient.rx,
    "Age (years)": patient.age,
    "Nodes": patient.nodes ?? "unknown",
    "Hospital": 1 + row % 4,
    "Second-line therapy": patient.d1 ? "Yes" : "No",
    "Relapse date": patient.d1 ? dateOf(row, patient.t1) : null,
    "Last contact": dateOf(row, patient.t2),
    "Vital status": patient.d2 ? "Dead" : "Alive",
  }));
  const path = writeWorkbook(join(folder, "trial.xlsx"), {
    Patients: rows,
    Codebook: [{ Column: "Arm", Meaning: "treatment" }, { Column: "Nodes", Meaning: "positive nodes" }],
  });
  return { path, patients };
}

/** Kendall's tau of each kind of twin. */
export const TAU = { DZ: 0.2, MZ: 0.7 };

/** Two rows for each pair, with Gaussian dependence. */
export function twinSheet(folder) {
  const { normal } = randomStream(1, "twins");
  const rows = [];
  for (let pair = 1; pair <= 400; pair++) {
    const zygosity = pair % 2 ? "DZ" : "MZ";
    const correlation = Math.sin(Math.PI / 2 * TAU[zygosity]);
    const common = Math.sqrt(correlation) * normal();
    const visit = 14.5 + normal();
    for (const twin of ["twin 1", "twin 2"]) {
      const age = 13 + common + Math.sqrt(1 - correlation) * normal();
      rows.push({
        "Pair": pair,
        "Twin": twin,
        "Zygosity": zygosity,
        "Region": pair % 3 ? "north" : "south",
        "Age at menarche": Number(Math.min(age, visit).toFixed(2)),
        "Menarche": age <= visit ? "yes" : "no",
      });
    }
  }
  return writeWorkbook(join(folder, "twins.xlsx"), { Twins: rows });
}
