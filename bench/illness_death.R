# The standard analysis of relapse and death, for illness_death.ts.
# Prints five cohorts as JSON, with their Cox and Aalen-Johansen estimates.
library(survival)

three_cox_fits <- function(d, terms, clock) {
  fit <- function(response, terms, rows) coxph(reformulate(terms, response), rows)
  ill <- transform(d[d$d1 == 1 & d$t2 > d$t1, ], since = t2 - t1)
  list(fit("Surv(t1, d1)", terms, d),
       fit("Surv(t1, d1 == 0 & d2 == 1)", terms, d),
       if (clock == "reset") fit("Surv(since, d2)", c(terms, "log(t1)"), ill) else fit("Surv(t1, t2, d2)", terms, ill))
}

cohorts <- function() {
  data(bmt, package = "KMsurv", envir = environment())
  relapse <- colon[colon$etype == 1, ]
  death <- colon[colon$etype == 2, ]
  list(
    colon = with(relapse, data.frame(t1 = time, d1 = status, t2 = death$time, d2 = death$status,
                                     rx, sex, age, obstruct, node4, extent)),
    rotterdam = with(rotterdam, data.frame(t1 = rtime, d1 = recur, t2 = dtime, d2 = death,
                                           age, meno, size = as.integer(size), grade, nodes, pgr, hormon, chemo)),
    mgus2 = with(mgus2, data.frame(t1 = ptime, d1 = pstat, t2 = futime, d2 = death, age, sex, hgb, mspike)),
    myeloid = with(myeloid, data.frame(t1 = ifelse(is.na(rltime), futime, rltime), d1 = as.integer(!is.na(rltime)),
                                       t2 = futime, d2 = death, trt, sex)),
    bmt = data.frame(t1 = bmt$t2, d1 = bmt$d2, t2 = bmt$t1, d2 = bmt$d1, group = c("ALL", "low", "high")[bmt$group],
                     age = bmt$z1, fab = bmt$z8, mtx = bmt$z10)
  )
}

# A death that comes after the last visit for relapse counts, so that the share dead is Kaplan and Meier's.
aalen_johansen <- function(d, times) {
  first <- with(d, data.frame(id = seq_along(t1), start = 0, stop = ifelse(d1 == 1, t1, t2),
                              state = ifelse(d1 == 1, "ill", ifelse(d2 == 1, "dead", "censored"))))
  second <- with(d, data.frame(id = seq_along(t1), start = t1, stop = t2, state = ifelse(d2 == 1, "dead", "censored")))
  at_times <- function(rows) {
    rows$state <- factor(rows$state, c("censored", "ill", "dead"))
    summary(survfit(Surv(start, stop, state) ~ 1, rows, id = id), times = times)
  }
  states <- at_times(rbind(first, second[d$d1 == 1 & d$t2 > d$t1, ]))
  competing <- at_times(first)
  data.frame(time = times, quantity = rep(c("eventFree", "afterEvent", "dead", "incidence"), each = length(times)),
             estimate = c(states$pstate, competing$pstate[, 2]), stdError = c(states$std.err, competing$std.err[, 2]))
}

analysis <- function(given) {
  given <- droplevels(na.omit(given))
  given[] <- lapply(given, function(column) if (is.factor(column)) as.character(column) else column)
  terms <- names(given)[-(1:4)]
  d <- transform(given, d1 = ifelse(t1 == t2 & d2 == 1, 0, d1))
  coefficients <- function(clock) {
    fits <- three_cox_fits(d, terms, clock)
    do.call(rbind, lapply(1:3, function(i) {
      data.frame(equation = i, term = names(coef(fits[[i]])), estimate = unname(coef(fits[[i]])),
                 stdError = unname(sqrt(diag(vcov(fits[[i]])))))
    }))
  }
  times <- signif(unname(quantile(pmin(d$t1, d$t2)[d$d1 == 1 | d$d2 == 1], c(0.25, 0.5, 0.75, 0.9))), 2)
  list(data = given, terms = terms, reset = coefficients("reset"), forward = coefficients("forward"),
       chances = aalen_johansen(d, times))
}

cat(jsonlite::toJSON(lapply(cohorts(), analysis), digits = NA))
