"""Each source gives a long table: country, year, and a column for each variable."""
