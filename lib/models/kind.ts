/** What differs between kinds of model. All else works on a model's named equations, its outcomes and its parts. */
import type { Table } from "../columns/table.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Design, DesignOptions, Observed } from "../fit/build.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";
import type { Prediction } from "../prediction/predict.ts";
import type { PredictOptions } from "../prediction/predict_options.ts";
import type { Predictor } from "../prediction/predictor.ts";
import type { Prognosis } from "../prediction/prognosis.ts";
import type { RowSpecification, Specification } from "../fit/specification.ts";

export interface ModelKind {
  /** Checks the options of a model that was built before against a table. */
  specify(table: Table, options: DesignOptions): RowSpecification & Pick<Specification, "formulas" | "factors">;
  /** The complete rows of any table, or of those `among` them, under a model that was built before. */
  observe(design: Design, table: Table, among?: ArrayLike<number>): Observed;
  /** The records of a fit's `predict`. */
  predict(fitted: Fitted, table: Table, options: PredictOptions): Prediction;
  prognosis(predictor: Predictor): Prognosis;
  /** A fresh fit, with what the standard analysis of its rows says beside it. */
  compared?(fitted: Fitted, observed: Observed): Fitted;
  /** Reasons to doubt the fit's incidence and states, whoever they are predicted for. */
  incidenceWarnings?(state: FitState): Diagnostic[];

  /** Of a fit's summary. */
  title(design: Design): string;
  /** The summary's first lines, above the likelihood and the convergence. */
  overview(fitted: Fitted): string[];
  /** What an equation with a baseline is called, before its number: "Margin", as in "Margin 1". */
  marginName: string;
  /** What a reader must know of one such equation. */
  marginNotes(design: Design, margin: number): string[];
  /** What a reader must know of the ratios. */
  ratioNotes(design: Design): string[];
}
