"""The processes of a server that this process started."""

from contextlib import suppress

import psutil


def server_at(address):
    option = f"--server.port={address.rpartition(':')[2]}"
    return next(child for child in psutil.Process().children() if option in _command(child))


def workers_of(server):
    return [child for child in server.children() if "a Sparkspread worker" in "".join(_command(child))]


def megabytes(server):
    """Resident, with the workers'. The libraries that they all share are counted once."""
    return _total(server, lambda p: p.memory_info().rss if p is server else p.memory_full_info().uss) / 2**20


def processor_seconds(server):
    """Used so far, with the workers' and those of workers that have ended."""
    return _total(server, lambda process: sum(process.cpu_times()[:4]))


def _total(root, measure):
    total = 0.0
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.Error):
            total += measure(process)
    return total


def _command(process):
    with suppress(psutil.Error):
        return process.cmdline()
    return []
