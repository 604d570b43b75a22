"""A search that release 0.2 fitted on a mixed frame, with a None among its numbers."""

from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_it_keeps_its_axes_and_knows_its_data():
    search = joblib.load(Path(__file__).parent / "version_2" / "search-cv-frame.joblib")
    values, y = load_iris(return_X_y=True)
    frame = pd.DataFrame(values).assign(long=values[:, 0] > 6).rename(columns=str)
    weights = np.linspace(1, 2, 150)
    search.set_params(warm_start=True, n_iter=12)
    with pytest.raises(ValueError, match="the data changed"):
        search.fit(frame.assign(long=True), y, sample_weight=weights)
    search.fit(frame, y, sample_weight=weights)
    depths = [params["max_depth"] for params in search.cv_results_["params"]]
    assert depths == [2, None, 3, 3, 3, 2, 2, None, None, 2, 2, None]  # As 0.2 went on.
