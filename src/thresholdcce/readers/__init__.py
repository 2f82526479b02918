"""Any table file as a DataFrame. Knows no data source."""
