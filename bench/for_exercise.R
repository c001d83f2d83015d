# Writes snpStats' for.exercise genotypes as PREFIX.bed, .bim and .fam, and each subject's population as PREFIX.csv.
suppressMessages(library(snpStats))
data(for.exercise)
prefix <- commandArgs(trailingOnly = TRUE)[1]
ids <- rownames(snps.10)
invisible(capture.output(write.plink(
  prefix, snps = snps.10, pedigree = ids, id = ids, chromosome = snp.support$chromosome,
  position = snp.support$position, allele.1 = snp.support$A1, allele.2 = snp.support$A2,
  sex = rep(1, length(ids)), phenotype = rep(1, length(ids))
)))
write.csv(data.frame(id = ids, stratum = subject.support$stratum), paste0(prefix, ".csv"), row.names = FALSE)
