"""The web page, and what it must know of the engine. None of this is part of the API."""

from functools import cache
from pathlib import Path
from typing import Any, get_args

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from cfobe.plots.labels import axis_label, bound_name
from cfobe_engine.catalog import (
    DECODER_WORDS,
    FAMILIES,
    OWN,
    OWN_DECODERS,
    SCHEMES,
    Bound,
    Scheme,
    scheme_named,
)
from cfobe_engine.scenario.presets import PRESETS, preset_scenario
from cfobe_engine.scenario.sweeps import SWEEPABLE
from cfobe_engine.schemes.work import estimate_cost

WEB = Path(__file__).parents[1] / "web"
_POLICY = "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; base-uri 'none'"
# A browser would otherwise mix the scripts of two releases.
_CHECK_AGAIN = {"Cache-Control": "no-cache"}

router = APIRouter(include_in_schema=False)


class PageFiles(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_CHECK_AGAIN)
        return response


@router.get("/")
async def page() -> FileResponse:
    return FileResponse(
        WEB / "index.html", headers=_CHECK_AGAIN | {"Content-Security-Policy": _POLICY}
    )


def _scheme(name: str, scheme: Scheme) -> dict[str, Any]:
    combiner = scheme.combiner
    return {
        "name": name,
        "label": scheme.label,
        "family": combiner.family and combiner.family.name,
        "combiner": combiner.label,
        "about": combiner.about,
        "decoder": DECODER_WORDS[scheme.decoder].name,
    }


def _own_decoder(name: str) -> dict[str, str]:
    """`suffix` follows the function's name in a scheme's label."""
    scheme = scheme_named(f"{OWN}f+{name}")
    words = "OBE weights" if scheme.combiner.form else DECODER_WORDS[scheme.decoder].name
    return {"name": name, "suffix": scheme.label.removeprefix("f"), "decoder": words}


@cache
def _vocabulary() -> dict[str, Any]:
    return {
        "families": [family._asdict() for family in FAMILIES],
        "decoders": [words._asdict() for words in DECODER_WORDS.values()],
        "schemes": [_scheme(name, scheme) for name, scheme in SCHEMES.items()],
        "own_decoders": list(map(_own_decoder, OWN_DECODERS)),
        "bounds": {bound: bound_name(bound, downlink=False) for bound in get_args(Bound)},
        "fields": {field: axis_label(field) for field in SWEEPABLE},
        "preset_seconds": {name: estimate_cost(preset_scenario(name)).seconds for name in PRESETS},
    }


@router.get("/page.json")
def vocabulary(response: Response) -> dict[str, Any]:
    response.headers.update(_CHECK_AGAIN)
    return _vocabulary()
