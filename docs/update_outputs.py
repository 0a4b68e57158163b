"""Run the tutorial and the notebook, and keep what they print and draw: `make docs`."""

import contextlib
import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import nbformat
from nbclient import NotebookClient

DOCS = Path(__file__).resolve().parent
TUTORIAL = DOCS / "tutorial.md"
NOTEBOOK = DOCS.parent / "examples" / "quickstart.ipynb"
BLOCK = re.compile(r"(^```python\n(.*?)^```\n)(?:\n```text\n.*?^```\n)?", re.DOTALL | re.MULTILINE)


def with_outputs(text, names):
    """Runs a page's Python blocks in order, and puts what each prints after it."""

    def run(block):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block[2], names)
        return block[1] + (printed.getvalue() and f"\n```text\n{printed.getvalue()}```\n")

    return BLOCK.sub(run, text)


def update_page(page):
    """Its figures are its pictures, in order."""
    text = with_outputs(page.read_text(encoding="utf-8"), {})
    page.write_text(text, encoding="utf-8")
    pictures = re.findall(r"pictures/\S+png", text)
    for picture, number in zip(pictures, plt.get_fignums(), strict=True):
        plt.figure(number).savefig(DOCS / picture, dpi=140)


def update_notebook():
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(notebook, record_timing=False).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":  # Less the progress bars.
            cell.outputs = [
                one for one in cell.outputs if one.get("data", {}).get("text/html") != ""
            ]
    nbformat.write(notebook, NOTEBOOK)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        update_page(TUTORIAL)
        update_notebook()
