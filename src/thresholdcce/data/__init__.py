"""From sources to samples. Each source gives a long table: country, year, a column per variable."""
