import { everydayCohort } from "../../bench/everyday_cohort.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { combine, range } from "../../lib/numeric/dense.ts";
import { entrantAt } from "../../lib/prediction/courses.ts";
import { MarginRows } from "../../lib/prediction/margin_rows.ts";
import { MarginalPrognosis } from "../../lib/prediction/marginal_prognosis.ts";
import { Predictor } from "../../lib/prediction/predictor.ts";
import { fitMargin } from "../../mod.ts";
import { assertClose } from "../assert.ts";

Deno.test("all rows at once get the predictions of each alone, with strata, an offset, entry and a varying effect", async () => {
  const rows = range(0, 300);
  const fit = await fitMargin(everydayCohort(rows.length, 3), {
    outcome: { time: "t1", status: "d1", entry: "entry" },
    formula: "~ x1 * log(t1) + group + s(x2) + offset(x3) + strata(site)",
    link: "PO",
  });
  const { fitted: { design, estimate }, observed: { problem } } = stateOf(fit);
  const predictor = new Predictor(design, estimate);
  const prognosis = new MarginalPrognosis(predictor);
  const all = new MarginRows(predictor, 0, problem.margins[0].covariates, rows.length);
  const times = [0.1, 0.8];
  const { fromZero, fromEntry } = prognosis.risks(problem, 0, times);
  times.forEach((time, k) => {
    for (const row of rows) {
      const entrant = entrantAt(problem, row);
      assertClose(fromEntry[k][row], prognosis.course(entrant, 0, times)[k].event.value, 1e-12);
      assertClose(fromZero[k][row], prognosis.course({ ...entrant, entries: [0] }, 0, times)[k].event.value, 1e-12);
    }
    const weights = Float64Array.from(rows, Math.sin);
    const gradients = rows.map((row) => predictor.eta(entrantAt(problem, row).subject[0], time).gradient);
    const together = all.gradientAt(time, weights);
    combine(gradients, weights).forEach((expected, j) => assertClose(together[j], expected, 1e-10));
  });
});
