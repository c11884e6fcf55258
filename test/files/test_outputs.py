"""An output appears whole or not at all."""

import os

import pytest

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.outputs import new_output


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(InputError, match="--force"), new_output(path):
        pass
    with new_output(path, overwrite=True) as draft:
        draft.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_an_interruption_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), new_output(tmp_path / "out") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(InputError, match="exists"), new_output(tmp_path / "out") as draft:
        draft.write_text("mine")
        (tmp_path / "out").write_text("theirs")
    assert (tmp_path / "out").read_text() == "theirs"


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_only_plain_files_are_ever_replaced(tmp_path, make):
    make(tmp_path / "out")
    with pytest.raises(InputError, match="not a plain file"), new_output(tmp_path / "out", True):
        pass


def test_a_missing_folder_is_reported_before_the_work(tmp_path):
    with pytest.raises(InputError, match="cannot write"), new_output(tmp_path / "no" / "out"):
        pytest.fail("the work began")
