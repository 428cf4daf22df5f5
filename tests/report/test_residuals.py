import numpy as np
import pandas as pd

from noisetomo.dispersion.table import ENDS
from noisetomo.report.tomography import residuals


def test_a_long_table_gives_an_even_sample_of_each_period_and_the_counts_of_all(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(residuals, "MOST_PATHS", 200)
    monkeypatch.setattr(residuals, "_ROWS_AT_ONCE", 300)
    row = np.arange(2050)
    table = pd.DataFrame(dict.fromkeys([*ENDS, "velocity_km_s", "held_out_residual_s"], 1.0), row)
    table = table.assign(distance_km=row, period_s=np.where(row < 2000, 5, 8))
    table["status"] = np.where(row % 100, "used", "outlier")
    table.to_csv(tmp_path / "all.csv", index=False)
    sample, counts = residuals.read_residuals(tmp_path / "all.csv")
    assert counts.to_numpy().tolist() == [
        [5, "outlier", 20],
        [5, "used", 1980],
        [8, "outlier", 1],
        [8, "used", 49],
    ]
    assert sample["period_s"].value_counts().to_dict() == {5: 200, 8: 50}
    quarters = np.histogram(sample["distance_km"], [0, 500, 1000, 1500, 1999.5])[0]
    assert np.abs(quarters - 50).max() < 20  # Three standard deviations.

    table[:0].to_csv(tmp_path / "none.csv", index=False)
    assert all(part.empty for part in residuals.read_residuals(tmp_path / "none.csv"))
