"""`python -m volrep` is the `volrep` command."""

from volrep.cli import main

main(prog_name="volrep")
