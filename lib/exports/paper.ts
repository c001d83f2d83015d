export { type KaplanMeier, kaplanMeier, type KaplanMeierOptions } from "../describe/kaplan_meier.ts";
export { type CohortDescription, type CohortOptions, describeCohort } from "../describe/describe_cohort.ts";
export { plotKaplanMeier } from "../charts/kaplan_meier.ts";
