"""Parameter files are read as rclpy reads them."""

import pytest
import rclpy

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.parameters import read_parameters

FILE = """\
/front/solver:
  ros__parameters: {a: specific, whole: 2, small: 1e-3, quoted: "2", flag: yes, octal: 010}
/**:
  ros__parameters: {a: everyone, b: everyone, group: {inner: [1.5, -2.0]}}
/**/solver:
  ros__parameters: {b: any solver}
/*/solver:
  ros__parameters: {c: one deep}
/front/*:
  ros__parameters: {d: in front}
rig:
  rear:
    solver:
      ros__parameters: {c: nested}
solver:
  ros__parameters: {e: at the root}
"""


@pytest.mark.parametrize("node", ["/solver", "/front/solver", "/rig/rear/solver", "/front/web"])
def test_same_as_rclpy(tmp_path, ros, node):
    path = tmp_path / "p.yaml"
    path.write_text(FILE)
    namespace, _, name = node.rpartition("/")
    real = rclpy.create_node(
        name,
        namespace=namespace or "/",
        context=ros.node.context,
        cli_args=["--ros-args", "--params-file", str(path)],
        automatically_declare_parameters_from_overrides=True,
    )
    expected = {key: p.value for key, p in real.get_parameters_by_prefix("").items()}
    real.destroy_node()
    for own in ("use_sim_time", "start_type_description_service"):
        expected.pop(own, None)
    found = {key: parameter.value for key, parameter in read_parameters(path, node).items()}
    assert repr(sorted(found.items())) == repr(sorted(expected.items()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "is empty"),
        ("epsilon: 0.1", "line 1: parameters belong under"),
        ("solver:\n  ros_parameters:\n    epsilon: 0.1", "two underscores"),
        ("ros__parameters:\n  epsilon: 0.1", "needs a node's name"),
        ("solver:\n  ros__parameters:\n  epsilon: 0.1", "line 2"),
        ("solver:\n\tros__parameters: {}", "line 2, column 1: bad YAML"),
        ("a: &a\n  b: *a", "aliases"),
        ("[" * 5000, "nested too deeply"),
        ("a: \x07", "bad YAML"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text, encoding="utf-16")
    with pytest.raises(InputError, match=message):
        read_parameters(tmp_path / "p.yaml", "/solver")
