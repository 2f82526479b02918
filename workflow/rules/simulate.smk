from thresholdcce.simulation.chunks import COMPARED, plan_chunks, plan_comparison
from thresholdcce.sources.locations import find_paper

SIMULATION = SETTINGS["simulation"]
CHUNKS = plan_chunks(SIMULATION)
COMPARISONS = plan_comparison(SIMULATION, has_paper=find_paper() is not None)
SCALE = SIMULATION["scale"]


rule simulate_chunk:
    input:
        data=[],
        compiled=COMPILED,
    output:
        f"build/simulation/{SCALE}/{{chunk}}.csv",
    log:
        f"logs/simulation/{SCALE}/{{chunk}}.log",
    params:
        **job(lambda w: CHUNKS[w.chunk]),
    message:
        "Simulating {wildcards.chunk}"
    shell:
        step("simulate")


rule comparison_chunk:
    input:
        data=lambda w: [find_paper()] * any(isinstance(shape, str) for shape in COMPARISONS[w.chunk]["shapes"]),
        compiled=COMPILED,
    output:
        f"build/comparison/{SCALE}/{{chunk}}.csv",
    log:
        f"logs/simulation/{SCALE}/comparison/{{chunk}}.log",
    params:
        **job(lambda w: COMPARISONS[w.chunk]),
    message:
        "Comparing the methods: {wildcards.chunk}"
    shell:
        step("simulate")


rule simulation_results:
    input:
        data=[
            *expand(rules.simulate_chunk.output, chunk=CHUNKS),
            *expand(rules.comparison_chunk.output, chunk=COMPARISONS),
        ],
    output:
        "reports/simulation/results.json",
    log:
        "logs/simulation/results.log",
    params:
        **job({"simulation": SIMULATION, "versions": versions()}),
    message:
        "Summing up the simulation"
    shell:
        step("simulate")


rule simulation_report:
    input:
        data=rules.simulation_results.output,
    output:
        "reports/simulation/report.html",
        expand("reports/simulation/table{number}.{kind}", number=[1, 2, 3], kind=TABLE_FORMATS),
        expand("reports/simulation/{name}.{kind}", name=["extensions", *COMPARED], kind=TABLE_FORMATS),
    log:
        "logs/simulation/report.log",
    params:
        **job({}),
    message:
        "Writing the simulation's report"
    shell:
        step("simulate")


rule simulate:
    input:
        rules.simulation_results.output,
        rules.simulation_report.output,
