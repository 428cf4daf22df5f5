import json
from functools import partial

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from noisetomo.report import style
from noisetomo.report.section import write_section


def draw(folder, name, *figures, label="x"):
    with write_section(folder / "sections" / f"{name}.json", "Title") as page:
        for figure_name in figures:
            figure, (ax,) = style.panels([label], width_in=2, height_in=1.5)
            ax.semilogy([1, 2], [1, 1e7])
            page.figure(figure_name, figure, "Caption.")
    return figure


def files(folder):
    return sorted(path.name for path in folder.glob("*.p*"))


def test_a_figure_has_the_same_bytes_on_every_run_whatever_the_users_style(tmp_path):
    draw(tmp_path / "one", "a", "f")
    with mpl.rc_context({"font.size": 30, "text.usetex": True}):
        draw(tmp_path / "two", "a", "f")
        assert mpl.rcParams["font.size"] == 30
    for name in ("a_f.png", "a_f.pdf", "sections/a.json"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
    assert b"/Type3" not in (tmp_path / "one/a_f.pdf").read_bytes()


def test_a_rerun_removes_its_own_stale_figures_only(tmp_path):
    draw(tmp_path, "catalog", "old")
    draw(tmp_path, "catalog_maps", "b")
    (tmp_path / "catalog_mine.png").touch()
    (tmp_path / "sections/catalog.json").unlink()  # As Snakemake does before a job.
    draw(tmp_path, "catalog", "new")
    assert {name[:-4] for name in files(tmp_path)} == {
        "catalog_new",
        "catalog_maps_b",
        "catalog_mine",
    }


def test_a_figure_of_the_same_numbers_is_kept_until_it_is_lost_or_not_shown(tmp_path):
    path, made = tmp_path / "sections/a.json", []

    def run(*numbers):
        def figure():
            made.append(numbers)
            return style.panels([""], width_in=numbers[0], height_in=1)[0]

        with write_section(path, "Title") as page:
            page.figure_of("f", numbers, figure, "Caption.")
        return path.read_bytes(), (tmp_path / "a_f.png").read_bytes()

    assert run(1, [np.nan, 2]) == run(1, [np.nan, 2]) != run(2, [np.nan, 2])
    assert len(made) == 2
    (tmp_path / "a_f.pdf").unlink()
    run(2, [np.nan, 2])
    assert (len(made), files(tmp_path)) == (3, ["a_f.pdf", "a_f.png"])
    with write_section(path, "Title"):
        pass
    assert not files(tmp_path)


def test_names_from_a_user_stay_in_the_folder_and_apart(tmp_path, drawn):
    draw(tmp_path / "figures", "a", "../zone 1", "../zone?1")
    assert len(files(tmp_path / "figures")) == 2
    assert not files(tmp_path)


def test_dollars_in_a_label_are_text_and_log_axes_need_no_mathtext(tmp_path, drawn):
    figure = draw(tmp_path, "a", "f", label=r"$\nosuch{$")
    assert r"$\nosuch{$" in figure.texts_shown
    ticks = [tick.get_text() for tick in figure.axes[0].get_yticklabels()]
    assert "10⁶" in ticks
    assert not any("$" in tick for tick in ticks)


def test_a_power_of_ten_goes_into_the_label(tmp_path, drawn):
    with write_section(tmp_path / "sections/a.json", "Title") as page:
        figure, (ax,) = style.panels(["Title"], ylabel="m/s")
        ax.set(ylim=(-3e-7, 3e-7), yticks=[-2e-7, 0, 2e-7])
        page.figure("f", figure, "")
    assert ax.get_ylabel() == "m/s (×10⁻⁷)"
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["−2", "0", "2"]


def test_a_long_table_is_cut_with_a_pointer_to_its_file(tmp_path):
    frame = pd.DataFrame(
        {
            "b": [0.97612, np.nan] * 50,
            "events": [1757.0, 12.0] * 50,
            "used": [True, False] * 50,
            "day": pd.to_datetime(["2020-01-02", None] * 50),
        }
    )
    with write_section(tmp_path / "sections/a.json", "Title") as page:
        page.table("Caption.", frame, "results/all.csv")
    (table,) = json.loads((tmp_path / "sections/a.json").read_text())["blocks"]
    assert (len(table["rows"]), table["total"], table["file"]) == (40, 100, "results/all.csv")
    assert table["rows"][:2] == [["0.976", "1757", "yes", "2020-01-02"], ["", "12", "no", ""]]


def test_a_failed_section_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError), write_section(tmp_path / "s/a.json", "T") as page:
        page.text(1 / 0)
    assert not (tmp_path / "s/a.json").exists()


def test_velocity_colours_run_from_red_to_blue_in_even_steps_of_lightness():
    rgb = style.VELOCITY(np.linspace(0, 1, 17))[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    steps = np.diff(116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]))  # Of CIE L*.
    assert (rgb[0].argmax(), rgb[-1].argmax()) == (0, 2)
    assert np.r_[steps[:8], -steps[8:]] == pytest.approx(8, abs=1.2)


def test_parts_drawn_side_by_side_keep_their_order_and_are_removed_next_time(tmp_path):
    path = tmp_path / "sections/s.json"
    with write_section(path, "Title") as page:
        parts = [partial(page.figure, name, style.figure(1, 1), name) for name in "abc"]
        page.draw_all([partial(page.text, "first"), *parts, partial(page.skipped, "none")], 2)
    content = json.loads(path.read_text())
    blocks = content["blocks"]
    assert [one["text"] for one in content["skipped"]] == ["none"]
    assert [block.get("file") for block in blocks] == [None, "s_a", "s_b", "s_c"]
    assert len(list(tmp_path.glob("*.png"))) == 3
    with write_section(path, "Title"):
        assert not list(tmp_path.glob("*.png"))
