# Writes pwt91.csv from the R package pwt9 (Debian: r-cran-pwt9).
# Usage: Rscript data/pwt/make_table.R data/pwt/pwt91.csv

data("pwt9.1", package = "pwt9")
pwt <- pwt9.1[order(as.character(pwt9.1$isocode), pwt9.1$year), ]

# Every country has a row for every year, so the row before is the year before.
growth <- function(x) ave(x, pwt$isocode, FUN = function(v) 100 * (v / c(NA, head(v, -1)) - 1))

table <- with(pwt, data.frame(
  country = isocode,
  year = year,
  growth = growth(rgdpna / pop),
  inflation = growth(ccon * pl_con * xr / rconna),
  government = 100 * csh_g * pl_g / pl_gdpo,
  trade = 100 * (csh_x * pl_x - csh_m * pl_m) / pl_gdpo,
  population_growth = growth(pop),
  investment = 100 * csh_i * pl_i / pl_gdpo
))
table <- table[table$year >= 1971 & complete.cases(table), ]
table[-(1:2)] <- round(table[-(1:2)], 4)

options(scipen = 20)
write.csv(table, commandArgs(trailingOnly = TRUE)[1], row.names = FALSE, quote = FALSE)
