/** Analyses colon through to a Word file, and prints the CPU milliseconds of this whole process. */
import process from "node:process";
import { analyze, loadDataset } from "../mod.ts";

const analysis = await analyze(await loadDataset("colon"), {
  outcomes: [
    { time: "t1", status: "d1", label: "recurrence", unit: "days" },
    { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
  ],
  onProgress() {},
});
const path = await Deno.makeTempFile({ suffix: ".docx" });
await analysis.save(path);
await Deno.remove(path);
const { user, system } = process.cpuUsage();
console.log(`${(user + system) / 1000}`);
