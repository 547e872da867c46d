"""A real `cbmdash serve` on a free loopback port."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import requests

_MAIN = "from cbmdash.cli.main import main; main()"


@contextmanager
def served(workspace, *flags, **environment):
    """The server's process and its address. All of its processes end with the block."""
    command = [sys.executable, "-c", _MAIN, "serve", "--port=0", f"--workspace={workspace}", *flags]
    with subprocess.Popen(
        command, env=os.environ | environment, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            said = ""
            while not (address := re.search(r"http://\S+", said)):
                line = process.stderr.readline()
                assert line, f"the server ended: {said}"
                said += line
            yield process, address[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def local_session():
    """An HTTP session that takes no proxy from the environment."""
    session = requests.Session()
    session.trust_env = False
    return session
