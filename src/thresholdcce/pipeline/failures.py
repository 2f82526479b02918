"""Why each failed job failed, from Snakemake's output and the logs that it names."""

import re
from pathlib import Path

from thresholdcce.pipeline.steps.__main__ import EXPLANATION

# An executor adds its message, and its own log after the job's. A job's log has no comma.
_FAILURE = re.compile(
    r"^Error in rule (?P<rule>\w+):\n(?P<message>.*?)^    jobid: (?:(?!^\S).)*?"
    r"^    log: (?P<log>[^,\n]+?)(?:, (?P<other>[^\n]+?))? \(check log file",
    re.MULTILINE | re.DOTALL,
)
_SLURM_STATES = {
    "TIMEOUT": "ran out of time. Raise its `runtime` in a copy of the profile",
    "OUT_OF_MEMORY": "ran out of memory. Raise its `mem_mb` in a copy of the profile",
    "CANCELLED": "was cancelled. The same command resumes",
}


def failed_jobs(output: str) -> dict[Path, str]:
    """The message of each failed job, by its log."""
    failures: dict[Path, str] = {}
    for failure in _FAILURE.finditer(output):
        # A cluster's log, which Snakemake quotes, repeats the failure without the cluster's word.
        failures.setdefault(Path(failure["log"]), _explain(failure))
    return failures


def _explain(failure: re.Match[str]) -> str:
    rule, log, message = failure["rule"], Path(failure["log"]), failure["message"]
    if refusal := re.search(r"sbatch failed.*?message was '(.*?)'\.\n", message, re.DOTALL):
        return f"Slurm refused a job ({' '.join(refusal[1].split())}). Check the profile."
    state = re.search(r"SLURM status is: '(\w+)", message)
    if state and state[1] != "FAILED":
        fate = _SLURM_STATES.get(state[1], f"ended as {state[1]}. The same command resumes")
        return f"On Slurm, a job of the rule {rule} {fate}."
    text = log.read_text(encoding="utf-8", errors="replace").strip() if log.exists() else ""
    if f"\n{EXPLANATION}" in text:
        return text.rpartition(f"\n{EXPLANATION}")[2]
    last = text.splitlines()[-1] if text else "it was killed, as happens when memory runs out"
    where = failure["other"] if failure["other"] and not text else log
    return f"A step failed unexpectedly ({last}). See {where}."
