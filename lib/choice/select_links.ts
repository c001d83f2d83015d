import type { DataFrame } from "nodejs-polars";
import { buildModel } from "../fit/build.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { specifyCopula } from "../fit/specification.ts";
import { ranked } from "./compare.ts";
import type { Rival, Score } from "./score_job.ts";
import { type Data, toTable } from "../io/columns.ts";
import { checkChoiceOptions, type ChoiceOptions, rankedFrame, runRivals, SCORE_FIELDS } from "./model_choice.ts";

const LINKS: LinkCode[] = ["PH", "PO", "probit"];
const PAIRS = LINKS.flatMap((first) => LINKS.map((second) => [first, second]));

/**
 * Ranks the nine pairs of links, best first: `link1`, `link2`, `logLik`, `edf`, `aic`, `bic`, `delta` (behind the
 * best), `converged`, `note` (the fit's warnings). With a `copula`, each pair is fitted jointly. Without one, each
 * margin is fitted alone and a pair's figures are the sums. `margins` is ignored, so that a fit's options can be passed.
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
  const { model, criterion } = checkChoiceOptions(options, [], "selectLinks"), table = toTable(data);
  const built = buildModel(table, specifyCopula(table, model)), joint = model.copula !== undefined;
  const rivals = joint
    ? PAIRS.map((links) => withLinks(built, links))
    : [0, 1].flatMap((margin) => LINKS.map((link) => withLinks(marginAlone(built, margin), [link])));
  const scores = await runRivals(rivals, "Comparing links", options);
  const rows = PAIRS.map(([link1, link2], i) => ({
    ...joint ? scores[i] : sumOf(scores[LINKS.indexOf(link1)], scores[LINKS.length + LINKS.indexOf(link2)]),
    link1,
    link2,
  }));
  return rankedFrame(ranked(rows, criterion), built.warnings, ["link1", "link2", ...SCORE_FIELDS]);
}

function withLinks({ design, problem }: Rival, links: LinkCode[]): Rival {
  const relinked = <Margin>(margins: Margin[]) => margins.map((margin, i) => ({ ...margin, link: links[i] }));
  return {
    design: { ...design, margins: relinked(design.margins) },
    problem: { ...problem, margins: relinked(problem.margins) },
  };
}

/** One margin, on the rows of the joint model. */
function marginAlone({ design, problem }: Rival, margin: number): Rival {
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
