"""Widths and text, measured in the files."""

import io
import re

import matplotlib
import pytest
from PIL import Image

from cfobe.plots import plot
from cfobe.plots.choice import PLOT_FORMATS, PlotChoice
from cfobe.plots.render import render_plot
from tests.plotting import svg_texts, swept

KINDS = ["cdf", "sweep", "bars", "map"]


def inches(data, suffix):
    if suffix == "png":
        image = Image.open(io.BytesIO(data))
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        return image.width / 300
    pattern = {
        "pdf": rb"/MediaBox \[ 0 0 ([\d.]+)",
        "eps": rb"%%HiResBoundingBox: 0\.0+ 0\.0+ ([\d.]+)",
        "svg": rb'<svg [^>]*width="([\d.]+)pt"',
    }[suffix]
    return float(re.search(pattern, data)[1]) / 72


def font_sizes(data, suffix):
    if suffix == "eps":
        return [float(size) for size in re.findall(rb"([\d.]+) selectfont", data)]
    styles = (text.get("style") for text in svg_texts(data))
    return [float(re.search(r"([\d.]+)px", style)[1]) for style in styles]


@pytest.mark.parametrize("suffix", PLOT_FORMATS)
def test_the_width_is_exact(suffix):
    """In floating point, 4.1 × 300 is just below 1230."""
    data = render_plot(swept(), PlotChoice(width=4.1), suffix)
    assert inches(data, suffix) == pytest.approx(4.1, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_no_text_is_below_8_points_in_a_column(kind):
    sizes = font_sizes(render_plot(swept(), PlotChoice(kind=kind, width=3.5), "svg"), "svg")
    assert len(sizes) > 10 and min(sizes) >= 8


@pytest.mark.parametrize(("kind", "width"), [("cdf", 2), ("sweep", 3.5), ("bars", 2), ("map", 3.5)])
def test_nothing_is_cut_off(kind, width):
    scenario = swept().scenario.model_copy(update={"name": "A long title, " * 8 + "W" * 60})
    axes = plot(swept().model_copy(update={"scenario": scenario}), kind, width=width)
    figure = axes.figure
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert min(drawn.min) >= 0 and all(drawn.max <= figure.get_size_inches())
    legend = axes.get_legend().get_window_extent()
    assert figure.bbox.contains(*legend.min) and figure.bbox.contains(*legend.max)
    assert not legend.overlaps(axes.xaxis.get_tightbbox())


@pytest.mark.parametrize("suffix", PLOT_FORMATS)
def test_savefig_gives_the_papers_file_whatever_the_users_settings(suffix, caplog):
    settings = {"savefig.bbox": "tight", "savefig.dpi": 72, "pdf.fonttype": 3, "ps.fonttype": 3}
    with matplotlib.rc_context(settings):
        file = io.BytesIO()
        plot(swept(), "sweep", width=3.5).figure.savefig(file, format=suffix)
    data = file.getvalue()
    assert inches(data, suffix) == 3.5
    assert "transparency" not in caplog.text
    assert b"/Type3" not in data and b"/FontType 3" not in data
    if suffix in ("svg", "eps"):
        assert min(font_sizes(data, suffix)) >= 8


@pytest.mark.parametrize(
    ("settings", "family", "sizes"),
    [
        ({}, "DejaVu Serif", {8}),
        ({"font.family": "STIXGeneral", "font.size": 7}, "STIXGeneral", {7}),
        ({"font.family": "serif", "font.serif": ["No Such", "STIXGeneral"]}, "STIXGeneral", {8}),
        ({"font.family": "sans-serif", "font.size": 10}, "DejaVu Sans", {10}),
        ({"legend.fontsize": 6}, "DejaVu Serif", {6, 8}),
    ],
)
def test_the_users_font_is_kept_beyond_its_context(settings, family, sizes):
    with matplotlib.rc_context(settings):
        axes = plot(swept(), scheme="l-mr", width=3.5, title=False)
    axes.plot([2, 4], [0, 3], label="mine")
    axes.figure.savefig(file := io.BytesIO(), format="svg")
    texts = svg_texts(file.getvalue())
    assert "mine" in [text.text for text in texts]
    assert {re.search("'(.*?)'", text.get("style"))[1] for text in texts} == {family}
    assert set(font_sizes(file.getvalue(), "svg")) == sizes


def test_the_commands_files_ignore_the_users_font():
    plain = render_plot(swept(), PlotChoice(), "svg")
    with matplotlib.rc_context({"font.family": "STIXGeneral", "font.size": 7}):
        assert render_plot(swept(), PlotChoice(), "svg") == plain


@pytest.mark.parametrize("suffix", ["svg", "pdf", "eps"])
def test_a_file_does_not_depend_on_the_date(suffix, monkeypatch):
    files = set()
    for seconds in "0", "1000000":
        monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)
        files.add(render_plot(swept(), PlotChoice(scheme="l-mr"), suffix))
    assert len(files) == 1
