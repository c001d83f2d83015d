/** Reading a report's page as a person would. */
import { textOf } from "../charts/examples.ts";

const withoutCharts = (html) => html.replace(/<svg[^]*?<\/svg>/g, "");

/** The text of one part, such as "summary". */
export const sectionOf = (html, id) =>
  textOf(withoutCharts(html.match(new RegExp(`<section id="${id}">[^]*?</section>`))[0]));

export const underHeading = (html, heading) => textOf(html.split(`<h3>${heading}</h3>`)[1].split(/<h[23]>/)[0]);

/** The rows of the table whose caption starts so, each as a list of its cells. */
export function tableOf(html, caption) {
  const [, table] = html.match(new RegExp(`>Table A?\\d+\\. ${caption}[^]*?<tbody>([^]*?)</tbody>`));
  const cellsOf = (row) => [...row.matchAll(/<td[^>]*>(.*?)<\/td>/g)].map(([, cell]) => textOf(cell).trim());
  return table.split("\n").map(cellsOf);
}
