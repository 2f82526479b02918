# The authors' data, without the pandemic and the inflation after it.
#   thresholdcce run --config config/examples/before-2020.yaml
datasets:
  before2020: {source: paper}

years: [1970, 2019]
