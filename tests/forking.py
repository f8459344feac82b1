"""What a forked process does. This file imports none of the project, so each fork finds its own."""

import atexit
import os
import sys


def snakemake(folder, arguments, environment, log):
    from snakemake.cli import main

    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    output = os.open(log, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(output, stream)
    try:
        main(arguments)
    finally:
        atexit._run_exitfuncs()
