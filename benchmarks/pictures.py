"""Draw the page's pictures of the presets: `python -m benchmarks.pictures [PRESET ...]`.

Each preset is run whole. Its result is kept in `--results`, and is used again while it is current.
"""

import argparse
import hashlib
import io
import json
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin

import cfobe
from cfobe_engine.scenario.presets import PRESETS, preset_fields, preset_scenario
from service.routes.page import WEB

FOLDER = WEB / "presets"
PIXELS = 600, 380
DPI = 185
MOST_NAMED = 5
STYLE = {
    "font.size": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "text.color": "#55626f",
    "axes.labelcolor": "#55626f",
    "axes.edgecolor": "#8794a3",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": "#55626f",
    "ytick.color": "#55626f",
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}


def fingerprint(name):
    """It is written into the picture, so that a test can tell when the preset has changed."""
    preset = PRESETS[name]
    text = json.dumps([preset_fields(name), preset.plot, preset.metric], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def result_of(name, folder):
    path = folder / f"{name}.json"
    if path.exists():
        kept = cfobe.load(path)
        same = kept.scenario.model_dump() == preset_scenario(name).model_dump()
        if same and kept.engine_version == cfobe.__version__:
            return kept
    cfobe.save(result := cfobe.run(name), path)
    return result


def picture(result):
    """A card has no room for the bars' values, nor for more than a short legend."""
    with matplotlib.rc_context(STYLE):
        # Drawn large, the plot adds no room for its own legend.
        figure = Figure((12, 8), DPI, layout="constrained")
        axes = cfobe.plot(result, ax=figure.subplots(), title=False, bands=False)
        for artist in axes.get_legend(), *axes.texts:
            artist.remove()
        figure.set_size_inches([side / DPI for side in PIXELS])
        curves = [line for line in axes.lines if line.get_label()[:1] not in ("", "_")]
        if 0 < len(curves) <= MOST_NAMED:
            names = [line.get_label().split(", ") for line in curves]
            shared = set.intersection(*map(set, names))
            short = [", ".join(part for part in name if part not in shared) for name in names]
            axes.legend(curves, short, fontsize=6.5, frameon=False, labelspacing=0.25)
        figure.savefig(file := io.BytesIO(), format="png", dpi=DPI)
    return Image.open(file).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=list(PRESETS))
    parser.add_argument("--results", type=Path, default=Path("build/presets"))
    options = parser.parse_args()
    options.results.mkdir(parents=True, exist_ok=True)
    for name in options.presets:
        notes = PngImagePlugin.PngInfo()
        notes.add_text("preset", fingerprint(name))
        path = FOLDER / f"{name}.png"
        picture(result_of(name, options.results)).save(path, optimize=True, pnginfo=notes)
        print(f"{path.name}: {path.stat().st_size} bytes")


if __name__ == "__main__":
    main()
