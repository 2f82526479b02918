# Writes the files of this folder that only R can write. The tests do not need R.
library(haven)
Sys.setenv(TZ = "Europe/Berlin")
panel <- data.frame(id = c("a", "a", "b", "b"), year = c(2001L, 2002L), x = c(0.1, NA, 0, -4e7))
days <- c("2001-01-01", "2002-01-01", NA, "2002-07-01")
dates <- as.Date(days)
counts <- c(1, 2, NA, 4)

columns <- list(
  integer64 = bit64::as.integer64(c("9007199254740993", "9007199254740992", NA, "0")),
  date = dates, idate = data.table::as.IDate(days), asis_date = I(dates),
  posixlt = as.POSIXlt(days), posixct = as.POSIXct(days),
  tokyo = as.POSIXct(days, tz = "Asia/Tokyo"), utc = as.POSIXct(days, tz = "UTC"),
  hours = as.POSIXct(days) + c(0, 3600, 7200, 40000),
  yearmon = zoo::as.yearmon(dates), yearqtr = zoo::as.yearqtr(dates),
  yearmonth = tsibble::yearmonth(dates), yearquarter = tsibble::yearquarter(dates),
  fiscal = tsibble::yearquarter(dates, fiscal_start = 4),
  labelled = labelled(c(1, 2, tagged_na("a"), 4), c(North = 1, "Süd" = 2, Refused = tagged_na("a")), "Region"),
  na_values = labelled_spss(c(1, 2, 99, 4), c(Unknown = 99), na_values = 99),
  na_range = labelled_spss(c(1L, 2L, -3L, 4L), na_range = c(-9L, -1L)),
  na_text = labelled_spss(c("1", "2", "X", "4"), na_values = "X"),
  asis = I(counts), units = units::set_units(counts, "km"), ts = ts(counts),
  scale = scale(counts, FALSE, FALSE), factor = factor(counts), with_na = addNA(factor(counts)),
  deferred = as.character(as.integer(counts)), sequence = 1:4, sorted = sort(c(3, 1, 2, 4)),
  difftime = as.difftime(counts, units = "weeks"), hms = hms::hms(counts),
  logical = c(TRUE, FALSE, NA, TRUE), latin1 = iconv(c("é", "ü ?", NA, "é"), "UTF-8", "latin1"),
  ordered = ordered(c("pre", "post", "pre", "post"), c("pre", "post")),
  gbk = vapply(iconv(c("东部", "女", "女", "东部"), "UTF-8", "GBK", toRaw = TRUE), rawToChar, ""),
  matrix = matrix(1:8, 4), list = list(1, "a", NULL, mean), nested = panel, complex = 1i * 1:4,
  raw = as.raw(1:4), period = lubridate::days(1:4), roman = as.roman(1:4)
)
wide <- panel
for (name in names(columns)) wide[[name]] <- columns[[name]]
saveRDS(wide, "columns.rds")
saveRDS(wide, "columns_ascii.rds", ascii = TRUE, version = 2, compress = "gzip")
kept <- c("integer64", "date", "posixlt", "posixct", "tokyo", "yearqtr", "labelled", "na_values", "roman")
arrow::write_parquet(wide[c(names(panel), kept)], "columns.parquet")

table <- data.table::as.data.table(panel)
grouped <- dplyr::group_by(panel, id)
pdata <- plm::pdata.frame(panel, c("id", "year"), drop.index = TRUE)
pseries <- panel
pseries$x <- pdata$x
save(table, grouped, pdata, pseries, file = "frames.RData")

results <- list(lm(x ~ year, panel), glm(year ~ x, poisson, panel), copy = panel)
promises <- (function(a, ...) environment())(1 + 1, 2)
others <- list(
  setClass("S", representation(a = "numeric"))(a = 1), paste, sum, as.raw(1:3), 1:2e9,
  as.environment("package:stats"), rlang::new_weakref(promises), expression(a + b),
  as.formula(paste("y ~", paste(rep("x", 1500), collapse = "+")))
)
save(results, promises, others, panel, file = "workspace.RData", compress = "xz")

# Its labels are in formats.sas7bcat, which ReadStat's C library wrote: 1 is Chad and 2 is World.
panel$id <- structure(c(1, 1, 2, 2), format.sas = "COUNTRY")
write_sas(panel, "panel.sas7bdat")
