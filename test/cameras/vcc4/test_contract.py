"""The VC-C4 under the contract of every camera."""

import itertools

from support.contract import check_contract, simulated
from support.vcc4 import RecordingSimulator


def test_contract(tmp_path):
    numbers = itertools.count()
    check_contract(simulated(lambda: RecordingSimulator(tmp_path / str(next(numbers)))))
