# Forward Cox selection for each transition of an illness-death model, with the clock reset at the event.
# Usage: Rscript transition_rivals.R FILE...   Each file holds t1, d1, t2, d2, then the candidates.
# Prints one line for each file: the three sets, apart by commas, with their names joined by spaces.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "rivals.R"))

selected <- function(x, time, status) {
  x <- scale(x[, apply(x, 2, sd) > 0])
  paste(colnames(x)[suppressWarnings(forward_ebic(x, Surv(time, status)))], collapse = " ")
}

for (path in commandArgs(trailingOnly = TRUE)) {
  data <- read.csv(path, colClasses = "numeric")
  x <- as.matrix(data[-(1:4)])
  after <- data$d1 == 1 & data$t2 > data$t1
  sets <- with(data, c(
    selected(x, t1, d1),
    selected(x, t1, d2 * (d1 == 0 & t1 == t2)),
    selected(x[after, ], (t2 - t1)[after], d2[after])
  ))
  cat(paste0("[", paste(sets, collapse = ","), "]\n"))
}
