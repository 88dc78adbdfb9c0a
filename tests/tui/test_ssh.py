"""Over a real SSH connection to a server of the test's own, on loopback, with throw-away keys."""

import os
import shlex
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.keys import PAPER_KEYS
from tests.support.screen import LIBRARY
from tests.support.terminal import VCPTUI, Terminal

SSHD = shutil.which("sshd", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
pytestmark = pytest.mark.skipif(not (SSHD and shutil.which("ssh")), reason="no OpenSSH server is installed")


@pytest.fixture
def ssh(tmp_path):
    """The start of a command that runs the rest on the server."""
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = {
        "ListenAddress": f"127.0.0.1:{port}",
        "HostKey": tmp_path / "host",
        "AuthorizedKeysFile": tmp_path / "user.pub",
    }
    settings |= {
        "PidFile": "none",
        "StrictModes": "no",
        "PasswordAuthentication": "no",
        "KbdInteractiveAuthentication": "no",
    }
    write("sshd_config", "".join(f"{name} {value}\n" for name, value in settings.items()))
    write("known_hosts", f"[127.0.0.1]:{port} {Path('host.pub').read_text()}")
    with subprocess.Popen(
        [SSHD, "-D", "-e", "-f", tmp_path / "sshd_config"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            greeting = server.stderr.readline()
            if "privilege separation directory" in greeting:
                pytest.skip(f"the OpenSSH server cannot start: {greeting}")
            assert "listening" in greeting
            client = [
                "-oUserKnownHostsFile=known_hosts",
                "-oIdentitiesOnly=yes",
                "-oIdentityAgent=none",
                "-oBatchMode=yes",
            ]
            yield ["ssh", "-tt", "-F", os.devnull, "-i", "user", "-p", str(port), *client, "127.0.0.1"]
        finally:
            server.terminate()


def test_a_dropped_connection_loses_nothing(ssh, tmp_path, vcptui):
    given = [f"{name}={os.environ[name]}" for name in ("XDG_STATE_HOME", "XDG_CONFIG_HOME", "LC_ALL")]
    remote = f"cd {shlex.quote(str(tmp_path))} && echo $$ > pid && exec env {shlex.join([*given, VCPTUI, LIBRARY])}"
    with Terminal([*ssh, remote]) as terminal:
        terminal.wait_for("authors")
        terminal.press(*PAPER_KEYS)
        terminal.wait_for("9 unwrap")
        terminal.process.kill()
    deadline = time.monotonic() + 30
    while subprocess.run(
        ["ps", "-o", "state=", "-p", Path("pid").read_text().strip()], capture_output=True
    ).stdout.strip(b" \nZ"):
        assert time.monotonic() < deadline, "the program outlived its connection"
        time.sleep(0.05)
    with Terminal([*ssh, remote]) as terminal:
        terminal.wait_for("Resume where you left off?")
        terminal.press("enter", "w", "resumed", "enter", "q")
        assert terminal.wait_for_exit() == 0
    assert vcptui("replay", "resumed.vcp.json").value["books"][1]["authors"] == ["J.D. Ullman"]
