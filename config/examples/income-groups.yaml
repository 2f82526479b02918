# Today's data, by the World Bank's income levels.
#   thresholdcce run --config config/examples/income-groups.yaml
# The levels are today's, not those of each year, so "high" includes countries that grew rich.
datasets:
  income: {source: worldbank}

groups:
  high: {income: High income}
  middle: {income: [Upper middle income, Lower middle income], exclude: [China, India]}
  low: {income: Low income}
