"""A real PgBouncer in transaction mode, in front of a throw-away PostgreSQL."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from tests.support.needs import lacking
from tests.support.postgres import free_port
from tests.support.server import wait_for

# Taking the server connections in turn makes any reliance on a session fail at once.
_SETTINGS = """
[databases]
* = host=127.0.0.1 port={server_port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = users.txt
pool_mode = transaction
default_pool_size = 5
server_round_robin = 1
"""


@contextmanager
def pooled(postgres, database_url):
    """Gives the URL of the same database through the pooler."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if not program:
        lacking("needs PgBouncer")
    folder, port = postgres.folder, free_port()
    (folder / "users.txt").write_text('"casecast" ""\n')
    (folder / "pgbouncer.ini").write_text(_SETTINGS.format(server_port=postgres.port, port=port))
    user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
    with (
        (log := folder / "pgbouncer.log").open("w") as file,
        subprocess.Popen([program, "pgbouncer.ini"], cwd=folder, user=user, stderr=file) as process,
    ):
        try:
            wait_for(lambda: "listening on" in log.read_text() or process.poll() is not None, "PgBouncer")
            assert process.poll() is None, log.read_text()
            yield database_url.replace(f":{postgres.port}/", f":{port}/")
        finally:
            process.kill()
