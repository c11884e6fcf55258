"""How long a file of rectangles takes to load, beside numpy.loadtxt on the clean CSV."""

import argparse
import io
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sharecam_ros.files.rectangles import read_rectangles, write_rectangles
from sharecam_ros.solver import Camera
from sharecam_ros.workload import paper_workload


def report(label: str, load: Callable[[], object]) -> None:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        load()
        times.append(time.perf_counter() - start)
    print(f"{label:<44} {min(times):6.2f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    camera = Camera(pan=(-100, 100), tilt=(-30, 90), width=(3, 47.5))
    rectangles = paper_workload(parser.parse_args().rows, 0, camera).round(6)
    stream = io.StringIO()
    write_rectangles(stream, rectangles)
    clean = stream.getvalue()
    european = clean.replace(",", "°;").replace(".", ",").replace("-", "−")
    keys = ("pan", "tilt", "width", "height")
    objects = [dict(zip(keys, row, strict=True)) for row in rectangles.tolist()]
    files = {
        "CSV": clean.encode(),
        "UTF-16, semicolons, decimal commas, signs": european.encode("utf-16"),
        "JSON": json.dumps(objects).encode(),
    }
    del objects
    with TemporaryDirectory() as folder:
        path = Path(folder, "rectangles")
        path.write_text(clean)
        report("baseline: numpy.loadtxt", partial(np.loadtxt, path, delimiter=",", skiprows=1))
        for label, content in files.items():
            path.write_bytes(content)
            report(label, partial(read_rectangles, path, camera.aspect))


if __name__ == "__main__":
    main()
