"""Imports point one way."""

import ast
import subprocess
import sys

import pytest

from support import ROOT

PACKAGE = ROOT / "sharecam_ros"
# A part may import from the layers above it, and from nothing else of ours.
LAYERS = [
    {"exceptions", "geometry", "redaction", "tf_names", "msg", "__version__"},
    {"extras", "settings"},
    {"solver", "imaging", "files"},
    {"cameras"},
    {"vcc4"},
    {"__init__", "control", "plots", "teleop", "workload"},
    {"bags", "bench", "demo", "targets", "web"},
    {"cli", "launching", "nodes"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_ros(name):
    top = name.split(".")[0]
    generated = top.endswith(("_msgs", "_srvs", "_interfaces"))
    return generated or top in ("rclpy", "tf2_ros") or name.startswith("sharecam_ros.msg.")


@pytest.mark.parametrize("part", sorted(p.stem for p in PACKAGE.glob("[!.]*") if p.stem in DEPTH))
def test_a_part_uses_only_the_layers_above_it(part):
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imports(path):
            assert part == "nodes" or not is_ros(name), f"{path} imports {name}"
            if name.startswith("sharecam_ros."):
                used = name.split(".")[1]
                assert used == part or DEPTH[used] < DEPTH[part], f"{path} imports {name}"


def test_every_part_has_a_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} <= DEPTH.keys()


def test_messages_import_from_the_repository_root():
    code = "import sharecam_ros.msg as m; print(m.UserRectangle().weight)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "1.0\n"
