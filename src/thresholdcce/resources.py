"""Where the workflow, the default settings and the bundled data are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout has them at its top.
ROOT = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]

SNAKEFILE = ROOT / "Snakefile"
SCHEMA = ROOT / "workflow" / "config.schema.yaml"
STUDY_DEFAULTS = ROOT / "config" / "config.yaml"
SIMULATION_DEFAULTS = ROOT / "config" / "simulation.yaml"
PROFILES = ROOT / "profiles"
PUBLISHED = ROOT / "data" / "published"
PENN_WORLD_TABLE = ROOT / "data" / "pwt" / "pwt91.csv"
