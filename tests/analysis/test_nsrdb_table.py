"""The whole pipeline, from file to medians, against values computed apart from this code."""

import numpy as np

from holterview import open_recording
from holterview.analysis import load_case, run_analysis
from holterview.protocol import POOLS

# HP: the mean over the 18 people of each one's median over up to six epochs, after a simpler correction.
EXPECTED = {
    "DAY": {"rmse": [1.30, 1.55, 1.76], "rmsce": [0.66, 0.87, 0.99], "rmsse": [0.63, 0.50, 0.45]},
    "NIGHT": {"rmse": [1.51, 1.52, 1.61], "rmsce": [0.69, 0.76, 0.83], "rmsse": [0.43, 0.38, 0.33]},
}


def test_healthy_people_give_the_known_values(data):
    analyses = [run_analysis(load_case(open_recording(path))) for path in sorted(data.glob("nsrdb/*.hea"))]
    assert len(analyses) == 18
    for period, curves in EXPECTED.items():
        spreads = [analysis.surveys[period, "HP"].spread for analysis in analyses]
        for curve, expected in curves.items():
            found = [np.mean([spread[f"{curve}_{pool}"].median for spread in spreads]) for pool in POOLS]
            np.testing.assert_allclose(found, expected, atol=0.1, err_msg=f"{period} {curve}")
