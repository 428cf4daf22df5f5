from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from noisetomo.config.depth import DepthSettings
from noisetomo.depth import jobs
from noisetomo.depth.posterior import groups
from noisetomo.depth.store import read_volume
from noisetomo.physics.grid import Grid
from noisetomo.physics.layered import phase_velocity
from noisetomo.runtime.cautions import collecting
from noisetomo.tables.layered_model import read_layered_model
from tests.depth.known import BASIN, GENTLE, SOIL, inverted, maps_of, written

DEPTHS_KM = np.linspace(2.7, 3.3, 6)
PERIODS = np.array([1.7, 2.5, 3.5, 5, 7, 10])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """ZZ and RR each have half of the fundamental, and an overtone is mapped in half the cells."""
    folder = tmp_path_factory.mktemp("basin")
    earths = [replace(BASIN, thickness_km=[km / 6] * 6 + [16 - km, 17, 0]) for km in DEPTHS_KM]
    vertical, radial = (
        maps_of(earths, "ZZ", periods=PERIODS),
        maps_of(earths, "RR", periods=PERIODS),
    )
    for name in ("velocity", "sigma", "mean_velocity", "mean_sigma"):
        vertical[name][3:], radial[name][:3] = np.nan, np.nan
    overtone = maps_of(earths, "ZZ_mode1", periods=PERIODS[2:4])
    overtone["resolved"][:, 0] = 0
    inverted(
        folder, vertical, radial, overtone, maps_of(earths, "TT", periods=PERIODS[::2]), samples=32
    )
    return folder


def test_each_cell_gets_its_own_basement(folder):
    model = read_volume(folder / "vs.nc")
    assert model["period_count"].to_numpy().tolist() == [[9] * 3, [11] * 3]
    found, sigma = (model[name].to_numpy().ravel() for name in ("z2p5", "z2p5_sigma"))
    assert (np.abs(found - DEPTHS_KM) < 2 * sigma).all()
    assert np.abs(found / DEPTHS_KM - 1).max() < 0.08
    assert np.corrcoef(found, DEPTHS_KM)[0, 1] > 0.97
    assert model["moho_depth"].isnull().all()
    assert not (model["data_sigma"] > model["sigma"]).any()
    table = pd.read_csv(folder / "interfaces.csv")
    np.testing.assert_allclose(table.query("place == 'cell'").z2p5_km, found, atol=1e-4)


def test_the_profile_is_an_earth_that_gives_the_fit(folder):
    model = read_layered_model(folder / "profile.csv")
    for wave, fit in pd.read_csv(folder / "fit.csv").query("mode == 0").groupby("wave"):
        velocity = phase_velocity(model, fit.period_s, wave)
        np.testing.assert_allclose(velocity, fit.predicted_km_s, rtol=1e-4)
        np.testing.assert_allclose(velocity, fit.velocity_km_s, rtol=0.01)


@pytest.mark.parametrize("name", ["vs.nc", "posterior.nc", "vs_emc.nc"])
def test_the_files_hold_no_int64_and_true_ranges(folder, name):
    with h5py.File(folder / name) as file:
        for item in (file, *file.values()):
            values = [value for key, value in item.attrs.items() if not key.startswith("_")]
            kinds = {np.asarray(value).dtype for value in values} | {getattr(item, "dtype", None)}
            assert np.dtype("int64") not in kinds
            if "actual_range" in item.attrs:
                assert list(item.attrs["actual_range"]) == [np.nanmin(item), np.nanmax(item)]


def test_the_emc_file_is_classic_and_holds_the_same_model(folder):
    ours, emc = read_volume(folder / "vs.nc"), xr.load_dataset(folder / "vs_emc.nc")
    xr.testing.assert_allclose(emc[["vs", "z2p5"]], ours[["vs", "z2p5"]])
    assert (emc["vs"].units, emc["vs"].source) == ("km.s-1", "data-derived")
    assert emc.attrs["geospatial_vertical_max"] == ours["depth"].max()
    with h5py.File(folder / "vs_emc.nc") as file:
        assert file.attrs["_nc3_strict"] == 1


def test_sharing_the_cells_among_jobs_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(groups, "_LARGEST_GROUP", 3)
    maps = maps_of([GENTLE] * 6, periods=np.array([3.0, 5, 8]))
    maps["velocity"] *= np.linspace(0.99, 1.01, 6).reshape(2, 3)
    whole, settings = inverted(tmp_path, maps, samples=16), DepthSettings(samples=16)
    paths, parts = written(tmp_path, maps), [tmp_path / f"{part}.nc" for part in range(3)]
    for part, path in enumerate(parts):
        jobs.sample(paths, settings, False, part, 3, path)
    jobs.invert(paths, tmp_path, settings, parts=parts)
    assert read_volume(tmp_path / "vs.nc").identical(whole)


def test_noisy_cells_get_a_model_with_wide_errors(tmp_path):
    maps = maps_of([GENTLE] * 6)
    maps["sigma"], maps["resolved"] = 0.08 * maps["velocity"], 0 * maps["resolved"]
    maps["velocity"] *= np.random.default_rng(0).normal(1, 0.08, (7, 2, 3))
    maps["ray_length"][:, 0, 0] = 0.1
    model = inverted(tmp_path, maps, any_sigma=True, samples=32).sel(depth=slice(1, 10))
    assert model["status"].to_numpy().ravel().tolist() == [1, 0, 0, 0, 0, 0]
    truth = xr.DataArray(GENTLE.vs_km_s[GENTLE.layer_at(model["depth"])], dims="depth")
    assert (np.abs(model["vs"] - truth) < 2 * model["sigma"]).sum() > 0.9 * model["vs"].count()
    assert (model["sigma"] / model["vs"]).median() > 0.045


def test_a_50_m_array_without_a_resolved_cell_gets_a_profile_and_vs30(tmp_path):
    maps = maps_of([SOIL] * 4, grid=Grid(0, 1, 2e-4, 2, 2), periods=np.geomspace(0.08, 0.3, 6))
    maps["resolved"] *= 0
    with collecting() as cautions:
        model = inverted(tmp_path, maps, samples=16)
    assert [caution.kind for caution in cautions] == ["no cell inverted"]
    assert "max_sigma_percent" in cautions[0].remedy
    true = 30 / (5 / 0.18 + 10 / 0.24 + 15 / 0.35)
    assert abs(model["regional_vs30"] - true) < 2 * model["regional_vs30_sigma"] < 0.08 * true
    assert np.isnan([model["regional_z2p5"], model["regional_moho_depth"]]).all()
    assert float(model["regional_vs"].sel(depth=0.01)) == pytest.approx(0.24, rel=0.1)
    assert 0.03 < model["depth"].max() < 0.08
