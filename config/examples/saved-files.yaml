# Files that you saved from data.worldbank.org or DataBank. Put them, as they came, in a folder
# called "my downloads" in the folder where you run:
#   thresholdcce run --config config/examples/saved-files.yaml
datasets:
  saved: {source: files, path: my downloads}
