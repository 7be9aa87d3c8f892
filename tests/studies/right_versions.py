"""The right version of each structured fault, for `tox -e seeds -- tests/studies/right_versions.py`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.meta.structured_cases import RIGHT_VERSIONS  # noqa: F401
