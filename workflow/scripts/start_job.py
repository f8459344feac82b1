"""Start a job as a fork of a server that has imported the libraries, which saves about a second.

    start_job ARGUMENTS...      run `run_job ARGUMENTS...`, through the server if there is one
    start_job serve SOCKET LIBRARIES...

Each job still has a process of its own, with this command's streams and environment. The server
imports none of our code, so that the job's record can list what it uses. A job on a cluster finds
no server, and runs in this process.
"""

import gc
import json
import os
import signal
import socket
import sys
from contextlib import suppress

ADDRESS = "BLINDPOLY_JOB_SERVERS"  # the environment variable that names the folder of the sockets
STREAMS = [0, 1, 2]
# A library reads these as it loads. Snakemake sets them to a job's number of threads.
THREADS = ["OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR"]
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in THREADS} | {"VECLIB_MAXIMUM_THREADS": "1"}
# Each kind of job has a server of its own, so that solving need not wait for Matplotlib to load.
FOR_ALL = "numpy.polynomial numpy.random scipy.special pydantic.main importlib.metadata"
LIBRARIES = {
    "store": f"{FOR_ALL} pydantic.fields scipy.linalg scipy.optimize scipy.stats",
    "step": f"{FOR_ALL} pandas matplotlib.figure matplotlib.style matplotlib.backends.backend_agg"
    " matplotlib.backends.backend_pdf",
}


def start_servers(compiled: bool) -> None:
    """Call this in Snakemake's process. A server ends with it, as its input then closes."""
    import atexit
    import shutil
    import subprocess
    import tempfile

    folder = os.environ[ADDRESS] = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for kind, names in LIBRARIES.items():
        libraries = names.split() + (["numba"] if compiled and kind == "store" else [])
        with socket.socket(socket.AF_UNIX) as listener, suppress(OSError):  # a path may be too long
            listener.bind(f"{folder}/{kind}")
            listener.listen(socket.SOMAXCONN)
            server = subprocess.Popen(
                [sys.executable, "-Pm", "start_job", "serve", str(listener.fileno()), *libraries],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | ONE_THREAD,
            )
            atexit.register(server.kill)


def hand_over(arguments: list[str]) -> None:
    """Exit with the job's status if a server takes the job, and else return."""
    if ADDRESS not in os.environ or os.getenv("OMP_NUM_THREADS") != "1":
        return
    with socket.socket(socket.AF_UNIX) as server, server.makefile("rb") as replies:
        try:
            server.connect(f"{os.environ.pop(ADDRESS)}/{arguments[0]}")
            socket.send_fds(server, [b"."], STREAMS)
            server.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
            if not replies.readline():
                return
        except OSError:
            return
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the job gets it too, and says where it was
        status = int(replies.readline() or 1)
    sys.exit(f"The job was ended by {signal.Signals(-status).name}." if status < 0 else status)


def serve(listener: socket.socket, libraries: list[str]) -> list[str]:
    """Return only in the process of a job, with that job's arguments."""
    import select
    from importlib import import_module

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    for library in libraries:
        import_module(library)
    if "numba" in libraries:  # it loads most of itself when it first compiles
        sys.modules["numba"].njit(lambda: 0)()
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        client = listener.accept()[0]
        if not os.fork():
            listener.close()
            return supervise(client)
        client.close()
    sys.exit()


def supervise(client: socket.socket) -> list[str]:
    """Fork the job, and report its status. Kill it if the client goes away first."""
    import threading

    streams = socket.recv_fds(client, 1, len(STREAMS))[1]
    with client.makefile("rb") as request:
        arguments, folder, environment = json.loads(request.readline())
    client.sendall(b"started\n")
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if job := os.fork():

        def kill_when_alone() -> None:
            with suppress(OSError):
                client.recv(1)
            os.kill(job, signal.SIGKILL)

        threading.Thread(target=kill_when_alone, daemon=True).start()
        with suppress(OSError):
            client.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(job, 0)[1]))
        os._exit(0)

    client.close()
    for stream, given in zip(STREAMS, streams, strict=True):
        os.dup2(given, stream)
        os.close(given)
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return arguments


if __name__ == "__main__":
    arguments = sys.argv[1:]
    if arguments[0] == "serve":
        arguments = serve(socket.socket(fileno=int(arguments[1])), arguments[2:])
    else:
        hand_over(arguments)
    from run_job import main

    main(*arguments)
