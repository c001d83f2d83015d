import type { DataFrame } from "nodejs-polars";
import { buildModel } from "../fit/build.ts";
import { specifyCopula } from "../fit/specification.ts";
import { type Data, toTable } from "../io/columns.ts";
import { type LinkCode, withLinks } from "../likelihood/problem.ts";
import { readOptions } from "../options.ts";
import {
  CHOICE_OPTIONS,
  type ChoiceOptions,
  fitOptionsIn,
  ranked,
  rankedFrame,
  SCORE_FIELDS,
  scoreAll,
} from "./model_choice.ts";
import type { CandidateModel, Score } from "./score_job.ts";

const LINKS: LinkCode[] = ["PH", "PO", "probit"];
const PAIRS = LINKS.flatMap((first) => LINKS.map((second) => [first, second]));

/**
 * Ranks the nine pairs of links, best first: `link1`, `link2`, `logLik`, `edf`, `aic`, `bic`, `delta` (behind the
 * best), `converged`, `note` (the fit's warnings). With a `copula`, a terminal event, delayed entry or `shared`, each pair
 * is fitted jointly. Otherwise each margin is fitted alone and a pair's figures are the sums. With `shared`, only equal
 * links are ranked. `margins` is ignored, so that a fit's options can be passed.
 *
 * ```ts
 * import { fitCopula, loadDataset, selectLinks } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const model = { outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }], formulas: ["~ age", "~ age"] };
 * const links = await selectLinks(data, model);
 * console.log(links, await fitCopula(data, { ...model, margins: links.select("link1", "link2").row(0) }));
 * ```
 */
export async function selectLinks(data: Data, options: ChoiceOptions): Promise<DataFrame> {
  const { criterion } = readOptions(options, CHOICE_OPTIONS, "selectLinks"), table = toTable(data);
  const built = buildModel(table, specifyCopula(table, { ...fitOptionsIn(options), margins: undefined }));
  const { terminal, shared, margins } = built.design;
  // Alone, a margin would ignore that the other event censors it, or decides who enters.
  const joint = options.copula !== undefined || terminal !== undefined || shared !== undefined ||
    margins.some(({ lateEntries }) => lateEntries);
  const pairs = PAIRS.filter(([first, second]) => !shared || first === second);
  const candidates = joint
    ? pairs.map((links) => relinked(built, links))
    : [0, 1].flatMap((margin) => LINKS.map((link) => relinked(marginAlone(built, margin), [link])));
  const scores = await scoreAll(candidates, "Comparing links", options);
  const rows = pairs.map(([link1, link2], i) => ({
    ...joint ? scores[i] : sumOf(scores[LINKS.indexOf(link1)], scores[LINKS.length + LINKS.indexOf(link2)]),
    link1,
    link2,
  }));
  return rankedFrame(ranked(rows, criterion), built, ["link1", "link2", ...SCORE_FIELDS]);
}

function relinked({ design, problem }: CandidateModel, links: LinkCode[]): CandidateModel {
  const margins = design.margins.map((margin, i) => ({ ...margin, link: links[i] }));
  return { design: { ...design, margins }, problem: withLinks(problem, links) };
}

/** One margin, on the rows of the joint model. */
function marginAlone({ design, problem }: CandidateModel, margin: number): CandidateModel {
  return {
    design: { ...design, copula: undefined, margins: [design.margins[margin]], equations: [design.equations[margin]] },
    problem: { margins: [problem.margins[margin]], weights: problem.weights },
  };
}

/** The score of two independent margins. */
function sumOf(a: Score, b: Score): Score {
  return {
    logLik: a.logLik + b.logLik,
    edf: a.edf + b.edf,
    aic: a.aic + b.aic,
    bic: a.bic + b.bic,
    kendallTau: 0,
    converged: a.converged && b.converged,
    bounded: false,
    warnings: [...a.warnings, ...b.warnings],
  };
}
