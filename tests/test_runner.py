"""Studies: limits, failures, disagreements, resuming, and a real Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace

import psutil
import pytest
from support import EXAMPLES, FIGURE_1, cli, command, pigeonhole, refused, wait_until

import envyfree

SMALL = envyfree.Study(name="small", grid={"doctors": [10, 20]}, seeds=3, solvers=["hrlq", "sat"])
VARYING = ("seconds", "memory_mb", "host")


def rows(folder):
    lines = (folder / "trials.jsonl").read_text().splitlines()
    return [{key: value for key, value in json.loads(line).items() if key not in VARYING} for line in lines]


def finished(folder):
    return (folder / "trials.jsonl").read_bytes().count(b"\n") if (folder / "trials.jsonl").exists() else 0


def gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


def test_rows_do_not_depend_on_the_number_of_workers(tmp_path):
    for jobs in (1, 3):
        assert envyfree.run_study(SMALL, tmp_path / str(jobs), jobs=jobs) == envyfree.Run(12, 12, {}, [])
    assert rows(tmp_path / "1") == rows(tmp_path / "3") and len({row["id"] for row in rows(tmp_path / "1")}) == 12
    row = rows(tmp_path / "1")[-1]
    assert cli("experiment", "instance", tmp_path / "1", row["id"], "-o", tmp_path / "row.json").status == 0
    assert envyfree.to_dicts(envyfree.load(tmp_path / "row.json")) == envyfree.to_dicts(
        envyfree.generate_market("hrlq", 20, 2)
    )


def native_search(instance):
    from pysat.solvers import Cadical195

    return Cadical195(bootstrap_with=pigeonhole(20).clauses).solve()


def native_memory(instance):
    from pysat.solvers import Minisat22

    return Minisat22(bootstrap_with=[[10**7], *pigeonhole(20).clauses]).solve()


def test_every_failure_is_a_row_with_its_cause(tmp_path):
    def segfault(instance):
        import faulthandler

        faulthandler.disable()
        os.kill(os.getpid(), signal.SIGSEGV)

    def exception(instance):
        raise KeyError("mine")

    study = envyfree.Study(name="failures", solvers=[native_memory, segfault, exception, "brute-force", "hrlq"])
    envyfree.run_study(replace(study, memory_limit=100), tmp_path / "a")
    envyfree.run_study(replace(study, solvers=[native_search], time_limit=0.5), tmp_path / "b")
    assert [(row["status"], row["cause"]) for row in rows(tmp_path / "a") + rows(tmp_path / "b")] == [
        *(("unknown", cause) for cause in ("memout", "crash", "crash", "refused")),
        ("found", None),
        ("unknown", "timeout"),
    ]
    assert "KeyError: 'mine'" in rows(tmp_path / "a")[2]["detail"]


@pytest.mark.parametrize("answer", ["None", "{}", "{'nobody': 'h1'}"])
def test_a_wrong_solver_is_caught_saved_and_reported(answer, tmp_path):
    script = tmp_path / "wrong.py"
    script.write_text(
        f"import envyfree\ndef wrong(instance): return {answer}\n"
        "def study(quick): return envyfree.Study(name='wrong', solvers=['hrlq', wrong])\n"
    )
    ran = cli("experiment", "run", script, "--out", tmp_path / "out")
    assert ran.status == 1 and "DISAGREEMENT" in ran.out
    (saved,) = (tmp_path / "out" / "disagreements").iterdir()
    assert envyfree.to_dicts(envyfree.load(saved)) == envyfree.to_dicts(envyfree.generate_market())
    assert cli("experiment", "report", tmp_path / "out").status == 1
    assert "Disagreement" in (tmp_path / "out" / "report.html").read_text().partition("<h2")[0]


GATED = """
import pathlib, time, envyfree
GATE = pathlib.Path(__file__).with_name("gate")
def market(seed):
    while seed >= 5 and not GATE.exists():
        time.sleep(0.01)
    return envyfree.generate_market("laminar", 30, seed)
def study(quick):
    return envyfree.Study(name="gated", generator=market, seeds=12, solvers=["paramodular", "sat"])
"""


@pytest.fixture
def gated(tmp_path):
    """The arguments of a run that stalls after ten trials, until the file `gate` exists."""
    (tmp_path / "gated.py").write_text(GATED)
    return "experiment", "run", tmp_path / "gated.py", "--jobs", 2, "--out"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_and_leaves_no_worker(stop, gated, tmp_path):
    out = tmp_path / "out"

    def interruptible():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with psutil.Popen(command(*gated, out), stderr=subprocess.PIPE, text=True, preexec_fn=interruptible) as run:
        try:
            wait_until(lambda: finished(out) == 10 and len(run.children()) == 2)
            workers = run.children()
            assert refused(cli(*gated, out), "another run")
        finally:
            run.send_signal(stop)
        assert "Traceback" not in run.communicate()[1]
    wait_until(lambda: gone(workers))
    with open(out / "trials.jsonl", "a") as stream:
        stream.write('{"id": "cut off in mid')
    (tmp_path / "gate").touch()
    assert "24 trials (14 new)" in cli(*gated, out).out
    cli(*gated, tmp_path / "unbroken")
    assert rows(out) == rows(tmp_path / "unbroken")


def test_a_cluster_that_loses_a_worker_gives_the_local_rows(gated, tmp_path):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:

        def started(*arguments):
            process = psutil.Popen(list(map(str, arguments)), cwd=tmp_path)
            stack.callback(process.wait)
            stack.callback(lambda: gone([process]) or process.kill())
            return process

        dask, contact = (sys.executable, "-m", "dask"), tmp_path / "scheduler.json"
        quiet = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        started(*dask, "scheduler", "--port", 0, "--scheduler-file", contact, *quiet)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [started(*dask, "worker", address, "--nthreads", 1, "--no-nanny", *quiet) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        run = started(*command(*gated, tmp_path / "cluster", "--scheduler", address))
        wait_until(lambda: finished(tmp_path / "cluster") >= 4 and all(worker.children() for worker in workers))
        orphans = workers[0].children()
        workers[0].kill()
        wait_until(lambda: gone(orphans))
        (tmp_path / "gate").touch()
        assert run.wait(120) == 0

        envyfree.save(envyfree.reduce(pigeonhole(12)).instance, tmp_path / "hard.json")
        (tmp_path / "hard.toml").write_text('files = ["hard.json"]\ntime_limit = 0.5\n')
        cli("experiment", "run", tmp_path / "hard.toml", "--out", tmp_path / "hard", "--scheduler", address)
        assert rows(tmp_path / "hard")[0]["cause"] == "timeout"
    cli(*gated, tmp_path / "local")
    assert rows(tmp_path / "cluster") == rows(tmp_path / "local") and finished(tmp_path / "local") == 24


@pytest.mark.parametrize("change", [{"seeds": 4}, {"solvers": ["hrlq"]}, {"time_limit": 5}, {"grid": {"doctors": 10}}])
def test_a_changed_study_is_refused(change, tmp_path):
    envyfree.run_study(SMALL, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(envyfree.InputError, match=f"changed: {next(iter(change)).replace('solvers', 'grid')}"):
        envyfree.run_study(replace(SMALL, **change), tmp_path)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_changed_input_file_is_refused(tmp_path):
    (tmp_path / "market.json").write_bytes(FIGURE_1.read_bytes())
    (tmp_path / "study.toml").write_text('files = ["market.json"]')
    run = "experiment", "run", tmp_path / "study.toml", "--out", tmp_path / "out"
    assert cli(*run).status == 0 and rows(tmp_path / "out")[0]["status"] == "none"
    (tmp_path / "market.json").write_bytes((EXAMPLES / "clinics.json").read_bytes())
    assert refused(cli(*run), "changed: files")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        ("seed = 3", ["did you mean 'seeds'"]),
        ('solvers = ["sta"]', ["did you mean 'sat'"]),
        ("[grid]\ndocters = 5", ["grid", "did you mean 'doctors'"]),
        ("seeds = \n", ["line 1"]),
        ("x = " + "[" * 100_000, ["nested past the limit"]),
        ('files = ["absent.json"]', ["no file 'absent.json'"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_study_is_refused_before_it_starts(text, words, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    assert refused(cli("experiment", "run", tmp_path / "study.toml", "--out", tmp_path / "out"), "study.toml", *words)
    assert not (tmp_path / "out").exists()
