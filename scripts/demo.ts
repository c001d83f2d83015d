/** The README's two examples. The reports go to a temporary folder. */
import { join } from "node:path";
import { analyze, brbvs, loadDataset } from "../mod.ts";

const folder = await Deno.makeTempDir({ prefix: "bisurv-demo-" });

console.log("Example 1. Two paired times: the eyes of patients with diabetic retinopathy\n");
const eyes = await loadDataset("retinopathy");
const paired = [
  { time: "t1", status: "d1", label: "vision loss (treated eye)", unit: "months" },
  { time: "t2", status: "d2", label: "vision loss (untreated eye)", unit: "months" },
];
const retinopathy = await analyze(eyes, { outcomes: paired });
console.log(retinopathy);
await retinopathy.save(join(folder, "eyes.docx"));
console.log();
console.log(await brbvs(eyes, { outcomes: paired, copula: "plackett", decoys: 100 }));

console.log("\nExample 2. Relapse and death: a trial of chemotherapy for colon cancer\n");
const outcomes = [
  { time: "t1", status: "d1", label: "recurrence", unit: "days" },
  { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
];
const colon = await analyze(await loadDataset("colon"), { outcomes, by: "rx", reference: { rx: "Obs" } });
console.log(colon);
await colon.save(join(folder, "colon.docx"));

console.log(`\nThe reports eyes.docx and colon.docx are in ${folder}`);
