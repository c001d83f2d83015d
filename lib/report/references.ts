/** The works that a report's methods may cite. */

/** Each is its short form for the text, and its entry in the list. */
const WORKS = {
  aalenJohansen: [
    "Aalen and Johansen, 1978",
    "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov chains based on censored observations. Scandinavian Journal of Statistics 5:141–150.",
  ],
  brbvs: [
    "Petti et al., 2024",
    "Petti D, Niglio M, Restaino M (2024). Bivariate variable ranking for censored time-to-event data via copula link based additive models. Preprint.",
  ],
  brier: [
    "Graf et al., 1999",
    "Graf E, Schmoor C, Sauerbrei W, Schumacher M (1999). Assessment and comparison of prognostic classification schemes for survival data. Statistics in Medicine 18:2529–2545.",
  ],
  concordance: [
    "Harrell et al., 1982",
    "Harrell FE, Califf RM, Pryor DB, Lee KL, Rosati RA (1982). Evaluating the yield of medical tests. JAMA 247:2543–2546.",
  ],
  copulaModel: [
    "Marra and Radice, 2020",
    "Marra G, Radice R (2020). Copula link-based additive models for right-censored event time data. Journal of the American Statistical Association 115:886–895.",
  ],
  credibleSets: [
    "Wang et al., 2020",
    "Wang G, Sarkar A, Carbonetto P, Stephens M (2020). A simple new approach to variable selection in regression, with application to genetic fine mapping. Journal of the Royal Statistical Society B 82:1273–1300.",
  ],
  extendedBic: [
    "Chen and Chen, 2008",
    "Chen J, Chen Z (2008). Extended Bayesian information criteria for model selection with large model spaces. Biometrika 95:759–771.",
  ],
  fineGray: [
    "Fine and Gray, 1999",
    "Fine JP, Gray RJ (1999). A proportional hazards model for the subdistribution of a competing risk. Journal of the American Statistical Association 94:496–509.",
  ],
  followUp: [
    "Schemper and Smith, 1996",
    "Schemper M, Smith TL (1996). A note on quantifying follow-up in studies of failure time. Controlled Clinical Trials 17:343–346.",
  ],
  gray: [
    "Gray, 1988",
    "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing risk. Annals of Statistics 16:1141–1154.",
  ],
  illnessDeath: [
    "Putter et al., 2007",
    "Putter H, Fiocco M, Geskus RB (2007). Tutorial in biostatistics: competing risks and multi-state models. Statistics in Medicine 26:2389–2430.",
  ],
  imputation: [
    "White and Royston, 2009",
    "White IR, Royston P (2009). Imputing missing covariate values for the Cox model. Statistics in Medicine 28:1982–1998.",
  ],
  kaplanMeier: [
    "Kaplan and Meier, 1958",
    "Kaplan EL, Meier P (1958). Nonparametric estimation from incomplete observations. Journal of the American Statistical Association 53:457–481.",
  ],
  momentPrior: [
    "Johnson and Rossell, 2012",
    "Johnson VE, Rossell D (2012). Bayesian model selection in high-dimensional settings. Journal of the American Statistical Association 107:649–660.",
  ],
  monotoneSpline: [
    "Pya and Wood, 2015",
    "Pya N, Wood SN (2015). Shape constrained additive models. Statistics and Computing 25:543–559.",
  ],
  pooledTests: [
    "Li et al., 1991",
    "Li KH, Meng XL, Raghunathan TE, Rubin DB (1991). Significance levels from repeated p-values with multiply-imputed data. Statistica Sinica 1:65–92.",
  ],
  proportional: [
    "Grambsch and Therneau, 1994",
    "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based on weighted residuals. Biometrika 81:515–526.",
  ],
  rubin: [
    "Rubin, 1987",
    "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley.",
  ],
  semiCompeting: [
    "Fine et al., 2001",
    "Fine JP, Jiang H, Chappell R (2001). On semi-competing risks data. Biometrika 88:907–919.",
  ],
  smoothTest: [
    "Wood, 2013",
    "Wood SN (2013). On p-values for smooth components of an extended generalized additive model. Biometrika 100:221–228.",
  ],
  sparsityPrior: [
    "Castillo and van der Vaart, 2012",
    "Castillo I, van der Vaart A (2012). Needles and straw in a haystack: posterior concentration for possibly sparse sequences. Annals of Statistics 40:2069–2101.",
  ],
  thinPlate: [
    "Wood, 2003",
    "Wood SN (2003). Thin plate regression splines. Journal of the Royal Statistical Society B 65:95–114.",
  ],
  turnbull: [
    "Turnbull, 1976",
    "Turnbull BW (1976). The empirical distribution function with arbitrarily grouped, censored and truncated data. Journal of the Royal Statistical Society B 38:290–295.",
  ],
} as const;

/** As in "(Wood, 2003)". */
export function cite(work: keyof typeof WORKS): string {
  return `(${WORKS[work][0]})`;
}

/** The entries of the works that a text cites, in alphabetical order. */
export function referencesIn(text: string): string[] {
  return Object.values(WORKS).filter(([short]) => text.includes(`(${short})`)).map(([, entry]) => entry).sort();
}
