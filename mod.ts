import "./lib/io/polars_binary.ts";

// A whole analysis in one call
export { type Analysis, analyze, type AnalyzeOptions } from "./lib/analysis/analyze.ts";

// Data
export { InputError } from "./lib/input_error.ts";
export type { Data } from "./lib/io/columns.ts";
export { type DatasetName, loadDataset } from "./lib/io/datasets.ts";
export { type PivotOptions, pivotPairs } from "./lib/io/pivot.ts";
export { pl } from "./lib/io/polars.ts";
export type { ReadOptions } from "./lib/io/read_options.ts";
export { readTable } from "./lib/io/read_table.ts";
export type { Outcome } from "./lib/outcome/outcomes.ts";

// Selecting covariates
export { brbvs } from "./lib/selection/brbvs/brbvs.ts";
export type { CovariateEffect, RankOptions, SelectionOptions } from "./lib/selection/brbvs/options.ts";
export { rankCovariates } from "./lib/selection/brbvs/rank_covariates.ts";
export {
  crossValidate,
  type CrossValidationOptions,
  type JointValidationOptions,
  type ModelValidationOptions,
} from "./lib/selection/cross_validate.ts";
export type { CrossValidation } from "./lib/selection/cross_validation.ts";
export type { JointOptions } from "./lib/selection/joint/record.ts";
export { selectCovariates, type SelectCovariatesOptions } from "./lib/selection/joint/select_covariates.ts";
export type { Scan } from "./lib/selection/scan/results.ts";
export { scanCovariates, type ScanOptions } from "./lib/selection/scan/scan_covariates.ts";
export { loadSelection, type Selection } from "./lib/selection/selection.ts";

// Fitting, predicting and choosing a model
export { compareCopulas, type CompareCopulasOptions } from "./lib/choice/compare_copulas.ts";
export type { ChoiceOptions } from "./lib/choice/model_choice.ts";
export { selectLinks } from "./lib/choice/select_links.ts";
export { stepwise, type StepwiseOptions } from "./lib/choice/stepwise.ts";
export type { CopulaCode, CopulaName } from "./lib/copula/copulas.ts";
export type { Contrast } from "./lib/fit/coefficients.ts";
export { type CopulaFit, fitCopula, type FitOptions } from "./lib/models/copula/fit_copula.ts";
export { fitMargin, type MarginFit, type MarginOptions } from "./lib/models/margin/fit_margin.ts";
export {
  fitIllnessDeath,
  type IllnessDeathFit,
  type IllnessDeathOptions,
} from "./lib/models/illness_death/fit_illness_death.ts";
export { type FitTest, likelihoodRatioTest, type VuongOptions, vuongTest } from "./lib/models/fit_tests.ts";
export { loadFit } from "./lib/models/load_fit.ts";
export type { Link, ModelOptions } from "./lib/fit/model_options.ts";
export { type RatioTable, ratioTable } from "./lib/models/ratio_table.ts";
export type { LabelledRatioOptions, RatioOptions } from "./lib/models/ratios.ts";
export type { PredictionFrame } from "./lib/models/frames.ts";
export type { Given, PredictOptions } from "./lib/prediction/predict_options.ts";
export type { StandardizeOptions } from "./lib/prediction/standardize.ts";

// Describing and checking
export { assess, type AssessOptions } from "./lib/models/assess.ts";
export type { CopulaCheck } from "./lib/checks/copula_check.ts";
export { type CohortDescription, type CohortOptions, describeCohort } from "./lib/describe/describe_cohort.ts";
export { type KaplanMeier, kaplanMeier, type KaplanMeierOptions } from "./lib/describe/kaplan_meier.ts";

// Simulating
export { simulate, type SimulateOptions } from "./lib/study/simulate.ts";
export { type SimulationStudy, simulationStudy, type StudyOptions } from "./lib/study/simulation_study.ts";

// Charts
export { plotCalibration } from "./lib/charts/calibration.ts";
export type { Chart, SaveOptions } from "./lib/charts/chart.ts";
export { plotCoefficients, plotRatios } from "./lib/charts/coefficients.ts";
export { plotConditionalSurvival } from "./lib/charts/conditional.ts";
export { plotCopulaCheck } from "./lib/charts/copula_check.ts";
export { plotCopulas } from "./lib/charts/copulas.ts";
export { plotEffects } from "./lib/charts/effects.ts";
export { plotJointSurvival } from "./lib/charts/joint.ts";
export { plotKaplanMeier } from "./lib/charts/kaplan_meier.ts";
export type { ChartOptions } from "./lib/charts/options.ts";
export { plotResiduals } from "./lib/charts/residuals.ts";
export { type ManhattanChartOptions, plotManhattan, plotQQ, type QQChartOptions } from "./lib/charts/scan.ts";
export { plotPath, plotSelection } from "./lib/charts/selection.ts";
export { plotStates } from "./lib/charts/states.ts";
export { plotStudy } from "./lib/charts/study.ts";
export { plotSurvival } from "./lib/charts/survival.ts";

// Showing and publishing. Importing display.ts also makes frames print rounded.
export { type Report, report, type ReportOptions } from "./lib/report/report.ts";
export { display } from "./lib/view/display.ts";
export type { Progress } from "./lib/view/progress.ts";
export { saveTable, type SaveTableOptions } from "./lib/view/save_table.ts";
