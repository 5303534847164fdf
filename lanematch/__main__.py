from lanematch.command import main

main(prog_name="lanematch")
