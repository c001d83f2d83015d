# Prints the milliseconds of CPU that twenty imputations of pbc take by mice, with coxph and pooling.
suppressMessages({ library(mice); library(survival) })
pbc <- read.csv(commandArgs(TRUE)[1])
once <- function() {
  pbc$hazard <- nelsonaalen(pbc, time, event)
  imputed <- mice(pbc[setdiff(names(pbc), c("id", "time"))], m = 20, maxit = 10, method = "pmm", printFlag = FALSE)
  pool(as.mira(lapply(complete(imputed, "all"), function(rows) {
    coxph(Surv(pbc$time, event) ~ age + edema + logBili + albumin + logProtime + stage + logCopper + logAst + logChol, rows)
  })))
}
cat(1000 * median(replicate(3, sum(system.time(once())[1:2]))))
