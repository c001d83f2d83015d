export { type KaplanMeier, kaplanMeier, type KaplanMeierOptions } from "../describe/kaplan_meier.ts";
export { type CohortDescription, type CohortOptions, describeCohort } from "../describe/describe_cohort.ts";
export { plotKaplanMeier } from "../charts/kaplan_meier.ts";
export { assess, type AssessOptions } from "../checks/assess.ts";
export { plotCalibration } from "../charts/calibration.ts";
export type { CopulaCheck } from "../checks/copula_check.ts";
export { plotCopulaCheck } from "../charts/copula_check.ts";
export { plotStates } from "../charts/states.ts";
export type { JointValidationOptions, ModelValidationOptions } from "../selection/cross_validate.ts";
