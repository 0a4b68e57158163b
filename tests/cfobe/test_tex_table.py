"""The LaTeX table, read back cell by cell."""

import re

import numpy as np
import pytest
from scipy import stats

import cfobe
from cfobe.tex_table import tex_table
from cfobe.tex_text import escaped
from tests.networks import TINY, run
from tests.plotting import cased, costed, of_release, setup_costs, sweep


def read(text):
    """The rows as dicts by heading, each with the name of its group."""
    rows = []
    for head, body in re.findall(r"([^\n]*)\\\\\n\\midrule\n(.*?)\\bottomrule", text, re.DOTALL):
        headings, group = head.strip().split(" & "), None
        for line in re.findall(r"^(.*) \\\\$", body, re.MULTILINE):
            if named := re.search(r"\\itshape (.*)}$", line):
                group = named[1]
                continue
            cells = re.sub(r"\\phantom{.*?}|\\,|\\raggedright ", "", line).split(" & ")
            rows.append(dict(zip(headings, cells, strict=True)) | {"group": group})
    return rows


def is_rounded(cell, *numbers):
    texts = cell.split(r"$\pm$")
    pairs = zip(texts, numbers, strict=True)
    return texts == [f"{x:.{len(text.partition('.')[2])}f}" for text, x in pairs]


def with_interval(samples):
    return np.mean(samples), stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)


def test_each_series_has_a_row_with_its_numbers(tmp_path):
    cfobe.save(costed(), tmp_path / "my table.tex", costs=True)
    text = (tmp_path / "my table.tex").read_text("ascii")
    rows = read(text)
    assert [row["Scheme"] for row in rows] == ["C-MMSE", "DG-OBE", "L-MR", "rzf+LSFD"] * 2
    assert [row["group"] for row in rows[3:5]] == ["gain share = 0.99", "gain share = 0.9"]
    for row, series in zip(rows, costed().series, strict=True):
        assert is_rounded(row["Mean"], *with_interval(np.mean(series.se, axis=1)))
        assert is_rounded(row["Minimum"], *with_interval(np.min(series.se, axis=1)))
        assert is_rounded(row["5th perc."].partition("$")[0], np.percentile(series.se, 5))
        assert is_rounded(row["scalars"], *with_interval(setup_costs(series, "fronthaul")))
        assert is_rounded(row["{[}Mbit/J]"], *with_interval(setup_costs(series, "energy")))
        assert (row["cations"] == "--") == series.scheme.startswith("own:")
        exact = series.method == "closed-form"
        assert row["MC error"] == ("exact" if exact else f"{series.sampling_error:.4f}")
    assert r"\caption{Uplink SE over 5 setups (UatF bound, $M$~=~3, $K$~=~4, $N$~=~2)}" in text
    assert r"\label{tab:my-table}" in text and r"\begin{table*}" in text
    plain = tex_table(costed())
    assert "scalars" not in plain
    assert r"\begin{table}" in tex_table(run(TINY | {"schemes": ["c-mmse", "l-mr"], "setups": 3}))


def test_cases_name_their_rows_and_the_sum_is_shown_where_k_varies():
    rows = read(tex_table(cased()))
    names = ["mine, share = 0.5", "mine, share = 0.99", "textbook"]
    assert [row["group"] for row in rows[:6:2]] == names
    assert is_rounded(rows[-1]["Sum"], *with_interval(np.sum(cased().series[-1].se, axis=1)))


def test_one_setup_has_no_intervals_and_max_min_its_limit():
    cases = {"50% & more": {}, "[fair]": {"power": {"control": "max-min"}}}
    result = run(TINY | {"name": "a_b", "schemes": ["dg-obe"], "cases": cases})
    text = tex_table(result)
    full, fair = read(text)
    assert (full["Case"], fair["Case"], full["Limit"]) == (r"50\% \& more", "{[}fair{]}", "--")
    assert is_rounded(fair["Limit"], result.series[1].min_se_bound)
    assert r"\pm" not in text and "MC error" not in text
    assert r"\caption{a\_b: Uplink SE over one setup (DG-OBE, UatF bound, " in text


def test_a_long_table_goes_on_in_another_float():
    result = run(TINY | {"schemes": ["l-mr", "c-mr"], "sweep": sweep(network__aps=[*range(1, 21)])})
    text = tex_table(result)
    assert [row["group"] for row in read(text)[::2]] == [f"$M$~=~{m}" for m in range(1, 21)]
    assert (text.count(r"\end{table}"), text.count(r"\label"), text.count("continued")) == (2, 1, 1)


@pytest.mark.parametrize("release", [1, 2])
def test_a_result_without_costs_has_dashes(release):
    rows = read(tex_table(of_release(release), costs=True))
    assert {row["scalars"] for row in rows} == {"--"}
    assert is_rounded(rows[0]["Mean"].partition("$")[0], of_release(release).series[0].mean_se)


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        (r"\input{x} $a^b$", r"$\backslash$input$\{$x$\}$ \$a\textasciicircum{}b\$"),
        ("*#1 <~>", r"{*}\#1 $<$\textasciitilde{}$>$"),
        ("a---b\n\nc-d", "a-{}-{}-b  c-d"),
        ("Björn ß", r"Bj\"{o}rn {\ss}"),
        ("λ² ≤ 中", r"$\lambda$$^2$ $\leq$ (U+4E2D)"),
    ],
)
def test_text_is_escaped(text, tex):
    assert escaped(text) == tex


def test_a_baseline_adds_the_paired_gain_and_clusters_their_size(tmp_path):
    baseline = {"clusters.share": 0.99, "scheme": "dg-obe"}
    cfobe.save(costed(), tmp_path / "t.tex", baseline=baseline, metric="min")
    text, gains = (tmp_path / "t.tex").read_text(), cfobe.compare(costed(), baseline, metric="min")
    assert "Gain is in minimum SE over clusters.share = 0.99, DG-OBE, on paired" in text
    assert gains.gain.min() < 0 < gains.gain.max()
    for row, gain, series in zip(read(text), gains.itertuples(), costed().series, strict=True):
        numbers = [100 * gain.gain, 100 * gain.gain_ci95][: 1 + bool(gain.gain)]
        assert is_rounded(row[r"{[}\%]"].replace("$-$", "-"), *numbers)
        assert is_rounded(row["per UE"], series.aps_per_ue)
    with pytest.raises(ValueError, match=r"baseline: only a \.tex table"):
        cfobe.save(costed(), tmp_path / "t.csv", baseline="l-mr")
    with pytest.raises(ValueError, match=r"metric: .* needs a baseline"):
        cfobe.save(costed(), tmp_path / "t.tex", metric="p05")
