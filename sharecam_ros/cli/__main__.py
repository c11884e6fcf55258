"""Lets `python -m sharecam_ros.cli` stand for `sharecam`."""

import sys

from sharecam_ros.cli.main import main

sys.exit(main())
