# cv.glmnet's side of shrinkage.ts, with its defaults and lambda.min.
#   cohort NAME OUT.csv       writes bmt, mgus2 or colon, with complete rows
#   risks DATA.csv OUT.csv    held-out linear predictors of the lasso and the ridge, for the column `fold`
#   time DATA.csv             prints the milliseconds of CPU that the ridge, then the lasso, take for both times
suppressMessages({library(glmnet); library(survival)})
args <- commandArgs(TRUE)

cohort <- function(name) switch(name,
  bmt = {
    data(bmt, package = "KMsurv")
    with(bmt, data.frame(
      t1 = t2, d1 = d2, t2 = pmax(t1, t2), d2 = d1, lowRisk = +(group == 2), highRisk = +(group == 3),
      age = z1, donorAge = z2, male = z3, donorMale = z4, cmv = z5, donorCmv = z6, wait = z7, fab = z8, mtx = z10
    ))
  },
  mgus2 = with(mgus2, data.frame(
    t1 = ptime, d1 = pstat, t2 = futime, d2 = death, age, male = +(sex == "M"), dxyr, hgb, creat, mspike
  )),
  colon = {
    death <- colon[colon$etype == 2, ]
    with(colon[colon$etype == 1, ], data.frame(
      t1 = time, d1 = status, t2 = death$time, d2 = death$status, lev = +(rx == "Lev"), lev5fu = +(rx == "Lev+5FU"),
      sex, age, obstruct, perfor, adhere, nodes, differ, extent, surg, node4
    ))
  }
)

if (args[1] == "cohort") {
  write.csv(na.omit(cohort(args[2])), args[3], row.names = FALSE)
  quit()
}
data <- read.csv(args[2])
x <- as.matrix(data[setdiff(names(data), c("t1", "d1", "t2", "d2", "fold"))])
fitted <- function(rows, outcome, alpha) {
  y <- Surv(data[[paste0("t", outcome)]], data[[paste0("d", outcome)]])
  cv.glmnet(x[rows, ], y[rows], family = "cox", alpha = alpha)
}
set.seed(1)
if (args[1] == "time") {
  for (alpha in 0:1) {
    used <- system.time(for (outcome in 1:2) fitted(seq_len(nrow(x)), outcome, alpha))
    cat(1000 * (used[["user.self"]] + used[["sys.self"]]), "")
  }
  quit()
}
risks <- data.frame(row = seq_len(nrow(x)))
for (outcome in 1:2) for (method in c("lasso", "ridge")) for (fold in unique(data$fold)) {
  out <- data$fold == fold
  fit <- fitted(which(!out), outcome, +(method == "lasso"))
  risks[out, paste0(method, outcome)] <- predict(fit, x[out, ], s = "lambda.min")
}
write.csv(risks, args[3], row.names = FALSE)
