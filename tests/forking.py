"""What a forked process does. This file imports none of the project, so each fork finds its own."""

import atexit
import gc
import os
import sys
import threading


def snakemake(folder, arguments, environment, log):
    from snakemake.cli import main

    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    output = os.open(log, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(output, stream)
    gc.freeze()
    gc.set_threshold(100_000)
    try:
        main(arguments)
    finally:
        for thread in threading.enumerate():  # the scheduler's timer would delay the exit
            if isinstance(thread, threading.Timer):
                thread.cancel()
        atexit._run_exitfuncs()
