# Reads the name of a job from each line of its input, runs it, and prints the CPU milliseconds.
# Usage: Rscript everyday.R FILE
suppressMessages(library(survival))
data <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
covariates <- c(paste0("x", 1:10), "arm")
cox <- function(response, ...) coxph(reformulate(c(covariates, ...), response), data)
delayedAssign("fit", cox("Surv(t1, d1)"))

jobs <- list(
  coxph = function() cox("Surv(t1, d1)"),
  strata = function() cox("Surv(t1, d1)", "strata(site)"),
  transitions = function() {
    cox("Surv(t1, d1)")
    cox("Surv(t1, d1 == 0 & d2 == 1)")
    ill <- transform(data[data$d1 == 1 & data$t2 > data$t1, ], since = t2 - t1)
    coxph(reformulate(c(covariates, "log(t1)"), "Surv(since, d2)"), ill)
  },
  concordance = function() concordance(fit),
  curves = function() {
    survfit(Surv(t1, d1) ~ group, data)
    survdiff(Surv(t1, d1) ~ group, data)
  },
  # A Cox lasso for each margin, on the short path of rivals.R.
  lasso = function() {
    set.seed(1)
    x <- as.matrix(data[-(1:4)])
    for (y in list(Surv(data$t1, data$d1), Surv(data$t2, data$d2))) {
      glmnet::cv.glmnet(x, y, family = "cox", nfolds = 5, nlambda = 25, lambda.min.ratio = 0.05, thresh = 1e-5)
    }
  }
)

input <- file("stdin", "r")
while (length(name <- readLines(input, 1)) > 0) {
  # The clock counts whole milliseconds, so a short job is repeated.
  seconds <- 0
  runs <- 0
  while (seconds < 0.1) {
    seconds <- seconds + sum(system.time(jobs[[name]]())[c("user.self", "sys.self")])
    runs <- runs + 1
  }
  cat(1000 * seconds / runs, "\n")
  flush(stdout())
}
