import errno
import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import sympy as sp
from helpers import mission, recover_white, sigmas_apart

import symgrav
from symgrav.adjustment.progress import Reason
from symgrav.running.checkpoint import Checkpoint

OPTIONS = [
    "--degree",
    "10",
    "--forces",
    "none",
    "--checkpoint-every",
    "0.1s",
    "--noise-model",
    "white",
]
# The command, but it waits after a given checkpoint, so that the test decides the moment.
PAUSING = """
import signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
from symgrav.cli import main
from symgrav.running.checkpoint import Checkpoint
left, save = [int(sys.argv.pop(1))], Checkpoint.save
def counted(self, progress):
    save(self, progress)
    left[0] -= 1
    if not left[0] or (left[0] > 0 and progress.passes):
        print("saved", flush=True)
        time.sleep(60)
Checkpoint.save = counted
main()
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return mission(10, "2d").write(tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="module")
def undisturbed(files):
    return recover_white(files, 10, forces="none").field


@contextmanager
def paused(files, out, saves, *more):
    command = [
        sys.executable,
        "-c",
        PAUSING,
        str(saves),
        "recover",
        *files,
        *OPTIONS,
        *more,
        "--out",
        out,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout.readline() == "saved\n"
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("saves", "how", "solver"),
    [
        (1, "SIGKILL", "direct"),
        (3, "SIGINT", "direct"),
        (99, "SIGKILL", "direct"),
        (1, "SIGKILL", "cg"),
    ],
)
def test_a_killed_run_goes_on_to_the_same_field(
    files, undisturbed, tmp_path, cli, saves, how, solver
):
    with paused(files, tmp_path, saves, "--solver", solver) as process:
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate()[1]
    assert not (tmp_path / "field.gfc").exists()
    ran = cli("recover", *files[::-1], *OPTIONS, "--solver", solver, "--out", tmp_path)
    assert "resumed after" in ran.out and not [*tmp_path.glob("checkpoint*"), *tmp_path.glob(".*")]
    assert sigmas_apart(undisturbed, symgrav.read_field(tmp_path / "field.gfc")) < (
        1e-4 if solver == "direct" else 1e-3
    )


def test_a_second_process_and_another_job_are_kept_apart(files, tmp_path, cli):
    with paused(files, tmp_path, 1):
        assert "Another process" in cli("recover", *files, *OPTIONS, "--out", tmp_path).err
    with pytest.warns(symgrav.SymgravWarning, match="other data or options"):
        assert not recover_white(files[:1], 10, forces="none", out=tmp_path).summary["resumed"]
    before = (tmp_path / "field.gfc").read_bytes()
    assert "--overwrite" in cli("recover", *files, *OPTIONS, "--out", tmp_path).err
    assert (tmp_path / "field.gfc").read_bytes() == before
    assert (
        cli("recover", *files, *OPTIONS, "--out", tmp_path, "--overwrite", "--no-normals").code == 0
    )
    assert not (tmp_path / "normals.neq").exists()
    assert cli("recover", *files, *OPTIONS, "--out", tmp_path).code == 0


def test_a_full_disk_loses_nothing(files, undisturbed, tmp_path, monkeypatch):
    def full(normals):
        yield b"a start"
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("symgrav.formats.stored.normals.to_bytes", full)
        with pytest.raises(symgrav.SymgravError, match="No space left"):
            recover_white(files, 10, forces="none", out=tmp_path)
    assert [path.suffix for path in tmp_path.iterdir()] == [".bin"]
    solution = recover_white(files, 10, forces="none", out=tmp_path)
    assert solution.summary["resumed"] and sigmas_apart(undisturbed, solution.field) < 1e-4


def test_a_damaged_checkpoint_is_not_used(files, undisturbed, tmp_path):
    with paused(files, tmp_path, 2):
        path = next(tmp_path.glob("checkpoint*"))
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(symgrav.SymgravWarning, match="damaged"):
        assert (
            sigmas_apart(undisturbed, recover_white(files, 10, forces="none", out=tmp_path).field)
            < 1e-4
        )


def test_estimated_weights_survive_a_resumption(tmp_path, monkeypatch):
    flown = symgrav.simulate(degree=6, forces="none", autoregression={"position": [0.8]})
    settings = {"forces": "none", "autoregression": {"position": 1}, "checkpoint_every": 0.1}
    whole, save = recover_white(flown, 6, **settings), Checkpoint.save

    def interrupted(self, progress):
        save(self, progress)
        if progress.reason == Reason.WEIGHTS and progress.partial:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", interrupted)
        recover_white(flown, 6, out=tmp_path, **settings)
    assert sigmas_apart(whole.field, recover_white(flown, 6, out=tmp_path, **settings).field) < 1e-4


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as own:
        yield own


@pytest.mark.parametrize("solver", ["direct", "cg"])
@pytest.mark.long
def test_a_worker_is_killed_in_its_task(files, client, solver):
    import psutil

    @symgrav.force(strength=1e-9)
    def own(x, strength):
        return strength * sp.Matrix([0, 0, x[2] / 7e6])

    settings = {"forces": own.estimate(prior=1e-9), "solver": solver}
    expected, killed = recover_white(files, 10, **settings).field, []

    def kill():
        workers = client.cluster.scheduler.workers
        while not (busy := [w for w in list(workers.values()) if w.processing]):
            time.sleep(0.005)
        (nanny,) = (
            n for n in client.cluster.workers.values() if n.worker_address == busy[0].address
        )
        psutil.Process(nanny.pid).kill()
        killed.append(nanny)

    client.wait_for_workers(2)
    threading.Thread(target=kill, daemon=True).start()
    found = recover_white(files, 10, client=client, **settings).field
    assert killed and sigmas_apart(expected, found) < 1e-4


def test_traffic_does_not_grow_with_the_arcs(files, client, monkeypatch):
    client.wait_for_workers(2)
    tasks, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **k: tasks.append(a[0]) or submit(*a, **k))
    summary = recover_white(files, 10, forces="none", arc="10m", client=client).summary
    assert summary["arcs"] == 288 and len(tasks) == 2 * summary["passes"]


@pytest.mark.long
def test_the_command_starts_or_joins_a_cluster(files, undisturbed, client, tmp_path):
    for i, way in enumerate(
        (["--workers", "2"], ["--scheduler", client.cluster.scheduler_address])
    ):
        command = [
            Path(sys.executable).with_name("symgrav"),
            "recover",
            *files,
            *OPTIONS,
            *way,
            "--out",
            tmp_path / str(i),
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        assert sigmas_apart(undisturbed, symgrav.read_field(tmp_path / str(i) / "field.gfc")) < 1e-4


def test_without_dask_the_extra_is_named(files, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(symgrav.SymgravError, match=r"symgrav\[dask\]"):
        recover_white(files, 10, workers=2)
    recover_white(files, 4, forces="none", out=tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["degree"] == 4
