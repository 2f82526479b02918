from thresholdcce.cli.main import main

main(prog_name="thresholdcce")
