"""A benchmark's results as Markdown tables and as JSON."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict

from sharecam_ros.bench.crossover import Crossover, crossovers
from sharecam_ros.bench.measure import BenchPlan, Run, Timing
from sharecam_ros.bench.series import SWEEP, TABLE_1, THREE_SLICES

__all__ = ["as_json", "as_markdown", "broken_promises"]

FORMAT_VERSION = 1


def as_json(plan: BenchPlan, runs: list[Run], machine: str) -> str:
    """One object with the settings and every measurement, in seconds and bytes."""
    document = {
        "version": FORMAT_VERSION,
        "machine": machine,
        "camera": asdict(plan.camera),
        "epsilon": plan.epsilon,
        "seed": plan.seed,
        "methods": {
            run.series.name: {
                "measurements": [asdict(each) for each in run.measurements],
                "stopped": run.stopped,
            }
            for run in runs
        },
        "crossovers": [each._asdict() for each in crossovers(runs)],
    }
    return json.dumps(document, indent=2)


def as_markdown(plan: BenchPlan, runs: list[Run], machine: str) -> str:
    """Tables that read well in a terminal too. One with no rows is left out."""
    stops = [f"- `{run.series.name}`: {run.stopped}." for run in runs if run.stopped]
    sections = {
        "The paper's table 1, in milliseconds": _table_1(runs),
        "Time, in milliseconds": _by_size(plan, runs, lambda m: _figure(m.seconds * 1e3)),
        "Peak memory, in MB": _by_size(plan, runs, lambda m: _figure(m.peak_bytes / 1e6)),
        "Quality, as a share of the optimum": _by_size(plan, runs, lambda m: f"{m.quality:.4f}"),
        "Where each overtakes the sweep": "\n".join(map(_crossover_line, crossovers(runs))),
        "Where each stopped": "\n".join(stops),
    }
    settings = f"Seed {plan.seed}, epsilon {plan.epsilon:g}, {plan.camera.zoom_levels} zoom levels."
    parts = [f"### {title}\n\n{body}" for title, body in sections.items() if body]
    return "\n\n".join([f"{machine}.\n{settings}", *parts])


def broken_promises(plan: BenchPlan, runs: list[Run]) -> list[str]:
    """A sentence for each measurement whose quality is less than its method promises."""
    return [
        f"{run.series.name} reached only {each.quality:.10g} of the optimum for {each.users} users"
        for run in runs
        for each in run.measurements
        if each.quality < run.series.promise(plan.epsilon) - 1e-9
    ]


def _table_1(runs: list[Run]) -> str:
    found = {run.series: run for run in runs}
    if SWEEP not in found or THREE_SLICES not in found:
        return ""
    rows = []
    for users, published in TABLE_1.items():
        sweep, slices = found[SWEEP].at(users), found[THREE_SLICES].at(users)
        if sweep and slices:
            ours = _figure(sweep.seconds * 1e3), _figure(slices.seconds * 1e3)
            theirs = (f"{value:,}" for value in published)
            rows.append([f"{users:,}", *ours, f"{slices.quality:.2f}", *theirs])
    columns = [SWEEP.name, THREE_SLICES.name, "quality"]
    return _table(["users", *columns, *(f"paper's {name}" for name in columns)], rows)


def _by_size(plan: BenchPlan, runs: list[Run], cell: Callable[[Timing], str]) -> str:
    rows = []
    for users in plan.sizes:
        found = [run.at(users) for run in runs]
        if any(found):
            rows.append([f"{users:,}", *(cell(each) if each else "" for each in found)])
    return _table(["users", *(run.series.name for run in runs)], rows)


def _crossover_line(crossover: Crossover) -> str:
    if crossover.users is None:
        return f"- `{crossover.name}`: not at these sizes."
    if crossover.extrapolated:
        return (
            f"- `{crossover.name}`: not at these sizes; by extrapolation, "
            f"at {crossover.users:,} users or more."
        )
    return f"- `{crossover.name}`: at about {crossover.users:,} users."


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (width - 1) + ":" for width in widths]
    return "\n".join(
        f"| {' | '.join(map(str.rjust, row, widths))} |" for row in (header, rule, *rows)
    )


def _figure(value: float) -> str:
    """Two digits or more, and no exponent."""
    decimals = 0 if value >= 10 else 1 if value >= 1 else 2 if value >= 0.1 else 3
    return f"{value:,.{decimals}f}"
