"""Prints the table of docs/speed.md. An argument picks the rows whose label holds it."""

import os

# Before numpy loads.
os.environ.update(
    dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
)

import platform
import sys
import warnings

import bootstraps
import fits
import gmm
import hansen
import reading
import rivals
import smooth

from thresholdcce import ThresholdWarning
from thresholdcce.versions import versions

if __name__ == "__main__":
    warnings.simplefilter("ignore", ThresholdWarning)
    print(f"{platform.machine()}, {os.cpu_count()} cores; {versions()}\n")
    print("| Measure | Ratio | From |\n|---|--:|---|")
    for label, measure in (
        m
        for part in (bootstraps, rivals, smooth, gmm, fits, hansen, reading)
        for m in part.MEASURES
    ):
        if sys.argv[1:] and not any(words in label for words in sys.argv[1:]):
            continue
        try:
            ratio, parts = measure()
            print(f"| {label} | {ratio:,.{0 if ratio > 100 else 2}f} | {parts} |", flush=True)
        except FileNotFoundError as error:
            print(f"| {label} | not run | {error} |")
