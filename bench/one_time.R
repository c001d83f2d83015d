# Usage: Rscript one_time.R FILE DESIGN
# Prints each data set's estimates and standard errors by cmprsk's crr or by coxph, as JSON.
suppressMessages({ library(survival); library(cmprsk) })
args <- commandArgs(TRUE)
all <- read.csv(args[1])
one <- function(d) {
  if (args[2] == "competing") {
    fit <- crr(d$time, d$cause, as.matrix(d[c("treated", "marker")]))
    list(estimate = unname(fit$coef), stdError = sqrt(diag(fit$var)))
  } else {
    fit <- coxph(Surv(start, stop, event) ~ treated + marker, d, control = coxph.control(timefix = FALSE))
    list(estimate = unname(coef(fit)), stdError = unname(sqrt(diag(vcov(fit)))))
  }
}
cat(jsonlite::toJSON(unname(lapply(split(all, all$set), one)), digits = 8))
