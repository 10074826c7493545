import numpy as np
import pytest

from stochorizon.geometry.table import table_geometry


@pytest.fixture(scope="session")
def tabulate(tmp_path_factory):
    """Make the geometry of a file with these columns: r, f and perhaps psi."""

    def geometry(*columns, fmt="%.17g"):
        path = tmp_path_factory.mktemp("table") / "lapse.txt"
        header = " ".join(["r", "f", "psi"][: len(columns)])
        np.savetxt(path, np.column_stack(columns), fmt=fmt, header=header)
        return table_geometry(path)

    return geometry
