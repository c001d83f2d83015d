/** The manual's links lead somewhere, and it names every export. */
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as bisurv from "../mod.ts";

const project = join(import.meta.dirname, "..");

function filesIn(folder, ending) {
  return readdirSync(join(project, folder)).filter((name) => name.endsWith(ending))
    .map((name) => join(project, folder, name));
}

/** The Markdown of a page or a notebook, without its code. */
function proseOf(path) {
  const text = readFileSync(path, "utf8");
  if (path.endsWith(".md")) return text.replace(/```.*?```/gs, "");
  return JSON.parse(text).cells.filter((cell) => cell.cell_type === "markdown")
    .map((cell) => cell.source.join("")).join("\n");
}

/** As GitHub makes them from the headings. */
function anchorsOf(path) {
  return [...proseOf(path).matchAll(/^#+ (.*)/gm)]
    .map(([, heading]) => heading.toLowerCase().replace(/[^\p{L}\d_ -]/gu, "").replaceAll(" ", "-"));
}

Deno.test("every link in the docs and notebooks leads to a file, and to a heading in it", () => {
  const pages = [["", ".md"], ["data", ".md"], ["docs", ".md"], ["notebooks", ".ipynb"]]
    .flatMap(([folder, ending]) => filesIn(folder, ending));
  const links = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => ({ page, link }))
  );
  assert.ok(links.length > 100);
  const broken = links.filter(({ page, link }) => {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  assert.deepEqual(broken, []);
});

Deno.test("the API page, or that of the charts, names every export", () => {
  const text = ["api.md", "charts.md"].map((name) => proseOf(join(project, "docs", name))).join("\n");
  assert.deepEqual(Object.keys(bisurv).filter((name) => !new RegExp(`\`${name}[\`(]`).test(text)), []);
});
