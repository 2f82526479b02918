from thresholdcce.simulation.chunks import plan_chunks

SIMULATION = SETTINGS["simulation"]
CHUNKS = plan_chunks(SIMULATION)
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


rule simulation_results:
    input:
        data=expand(rules.simulate_chunk.output, chunk=CHUNKS),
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
        expand("reports/simulation/table{number}.{kind}", number=[1, 2, 3], kind=["csv", "md", "tex"]),
        multiext("reports/simulation/extensions", ".csv", ".md", ".tex"),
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
