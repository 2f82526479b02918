"""Files whose columns have types: Stata, Parquet, Feather, SPSS, SAS and R."""
