from lanematch.command import run

run()
