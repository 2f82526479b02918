# Settings of the study. A file of your own needs only what differs from this one: its
# `datasets` and `groups` replace the ones here, and other sections merge key by key.
# docs/configuration.md explains every key.

# Each dataset gets a folder in reports/. It may set its own `years`, `missing` and `grid`.
datasets:
  paper: {source: paper}                    # the authors' World Bank extract
  wdi: {source: worldbank}                  # today's World Development Indicators
  # Penn World Table 9.1 is bundled, and needs no network.
  pwt: {source: pwt, years: [1971, 2017], grid: exact}
  # july2024: {source: worldbank, vintage: 2024-07}
  # mine: {source: files, path: my downloads, missing: complete}

years: [1970, 2022]

# unbalanced: use every complete row.  complete: keep only countries without gaps.
# mean: fill gaps with the country's mean.
missing: unbalanced

# A name for each World Bank indicator. To add a control, name it here and under `model`.
indicators:
  GDP: NY.GDP.PCAP.KD.ZG   # growth of GDP per capita, %
  INF: FP.CPI.TOTL.ZG      # consumer price inflation, %
  GOV: NE.CON.GOVT.ZS      # government consumption, % of GDP
  TRA: NE.TRD.GNFS.ZS      # trade, % of GDP
  POP: SP.POP.GROW         # population growth, %
  CAP: NE.GDI.FTOT.ZS      # gross fixed capital formation, % of GDP

# partial_log (x - 1 up to 1, ln x above), log or none.
transforms:
  INF: partial_log

# Each group is fitted on its own. Members are ISO codes, country names, other groups, OECD, EU,
# euro area, G7, G20, {income: High income} or {region: Sub-Saharan Africa}.
# {exclude: [...]} takes members out.
groups:
  full: [developing, industrialized]
  developing: [
    BDI, BFA, BGD, BHS, BOL, BRB, BWA, CIV, CMR, COL, CRI, CYP, DOM, DZA, ECU, EGY, FJI,
    GAB, GHA, GMB, GTM, HKG, HND, IDN, IND, IRN, JAM, JOR, KEN, LKA, MAR, MDG, MEX, MLT,
    MUS, MYS, NER, NPL, PAK, PAN, PRY, RWA, SAU, SDN, SEN, SLV, TGO, THA, TUN, URY, ZAF]
  industrialized: [
    AUS, AUT, BEL, CAN, DEU, DNK, ESP, FIN, FRA, GBR, GRC, IRL,
    ITA, JPN, KOR, LUX, NLD, NOR, NZL, PRT, SGP, SWE, USA]

model:
  y: GDP
  threshold: INF
  switching: [GOV, INF]       # their slopes change above the threshold
  controls: [TRA, POP, CAP]
  known: [constant, trend]    # observed factors, with a loading for each country
  grid: 400                   # the paper's equally spaced points; or exact, or q100
  trim: 0.05                  # the share left out of the search at each end
  thresholds: 1               # or 2, or 3
  time_effects: false         # a dummy for each year
  regime_intercept: false     # let the level shift at the threshold
  kink: false                 # a bend with no jump; needs switching: [INF], and GOV as a control
  unit_slopes: []             # regressors on which each country has its own slope
  cluster: null               # region or income: errors may be correlated within those groups

# Table 6: exact search with time effects, and tests and intervals from a wild bootstrap.
robust: true

# Table 7: whether the threshold survives its rival explanations. It needs Table 6.
challenges: true

# The report opens with the effect of these moves of the threshold variable, in its own units.
# With [], or by default with another threshold variable, the move is between its quartiles.
effects: [[2, 10], [10, 30]]

# For the tests and Tables 6 and 7; 0 draws skips them. The seed also serves the diagnostics.
bootstrap:
  draws: 999
  seed: 1

# `robustness: false` turns all three off. They use exact search.
robustness:
  specifications: true   # other trims, factors and models
  leave_one_out: true    # each country left out in turn
  last_year: true        # the sample ended in each earlier year
