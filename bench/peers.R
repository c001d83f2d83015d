# Prints the CPU milliseconds of a peer on a file that holds t1, d1, t2, d2, then the covariates.
# Usage: Rscript peers.R mets|glmnet FILE
suppressMessages(library(survival))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[2])

# Cox margins with an effect of x1 each, then the Clayton copula's parameter.
mets_job <- function() {
  suppressMessages(library(mets))
  n <- nrow(data)
  long <- data.frame(id = rep(seq_len(n), 2), margin = rep(1:2, each = n), time = c(data$t1, data$t2),
                     status = c(data$d1, data$d2), first = c(data$x1, numeric(n)), second = c(numeric(n), data$x1))
  function() {
    twostageMLE(phreg(Surv(time, status) ~ first + second + strata(margin) + cluster(id), data = long), data = long)
  }
}

# A Cox lasso for each margin.
glmnet_job <- function() {
  suppressMessages(library(glmnet))
  x <- as.matrix(data[-(1:4)])
  function() {
    set.seed(1)
    for (y in list(Surv(data$t1, data$d1), Surv(data$t2, data$d2))) {
      cv.glmnet(x, y, family = "cox")
    }
  }
}

job <- switch(arguments[1], mets = mets_job(), glmnet = glmnet_job())
seconds <- function() sum(system.time(job())[c("user.self", "sys.self")])
# A short job is timed again once R has compiled it.
first <- seconds()
cat(1000 * if (first > 5) first else median(replicate(5, seconds())))
