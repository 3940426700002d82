"""The formula generators, and the runner's own cost."""

from bench import Bench, verdict


def formulas(bench: Bench) -> None:
    bench.table("A (3,B2) formula of 100,002 variables", "kind", "s")
    for kind in ("random", "planted", "unsat"):
        out = bench.scratch / "formula.cnf"
        bench.row(
            kind, bench.envyfree("generate", "formula", "--variables", 100_002, "--kind", kind, "-o", out).seconds
        )


def runner(bench: Bench) -> None:
    bench.table("The runner, on markets of one doctor, one job", "trials", "ms a trial", "target", "MB")
    for trials in (1000, 100_000):
        study = bench.scratch / f"{trials}.toml"
        study.write_text(f"seeds = {trials}\n[grid]\ndoctors = 1\n")
        cost = bench.envyfree("experiment", "run", study, "--out", study.with_suffix(""), "--jobs", 1, repeat=1)
        each = 1000 * cost.seconds / trials
        bench.row(trials, each, verdict(each, most=10), cost.megabytes)
