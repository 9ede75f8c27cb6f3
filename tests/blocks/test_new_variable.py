import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from market.blocks.algebra import new_variable

AXES = [pd.Index(["a", "b"], name="unit", dtype=object), pd.RangeIndex(1, 4, name="hour")]


@pytest.mark.parametrize("axes", [AXES, AXES[:1], [AXES[0][:0], AXES[1]], []])
def test_the_short_cut_makes_the_variable_that_linopy_would(axes):
    ours, theirs = linopy.Model(sparse=True), linopy.Model(sparse=True)
    lower = xr.DataArray(np.random.default_rng(0).random([len(axis) for axis in axes]), axes)
    for name in ("first", "second"):
        new_variable(ours, name, lower, np.inf, axes, binary=False)
        theirs.add_variables(lower, xr.full_like(lower, np.inf), name=name)
        xr.testing.assert_identical(ours.variables[name].data, theirs.variables[name].data)
    with pytest.raises(ValueError, match="already"):
        new_variable(ours, "first", lower, np.inf, axes, binary=False)
