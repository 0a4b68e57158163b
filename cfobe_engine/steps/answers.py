"""Checks of what a step answers, and the value that it stands for. Nothing is clipped.

Each raises `WrongAnswer` with what was expected and found; the caller knows whose answer it was.
"""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfobe_engine.network.deployment import Deployment
from cfobe_engine.network.propagation import ModelledLinks
from cfobe_engine.network.statistics import ChannelStatistics, LinkSource
from cfobe_engine.numerics.arrays import Checkpoint, ComplexArray, IndexArray, Mask, RealArray
from cfobe_engine.sampling.own import Seen
from cfobe_engine.scenario import limits
from cfobe_engine.scenario.covariances import nearest_covariances, skewed
from cfobe_engine.scenario.request import Scenario


class WrongAnswer(ValueError):
    pass


def _refuse(cause: str | None) -> None:
    if cause:
        raise WrongAnswer(cause)


def _array(answer: Any, shapes: Sequence[tuple[int, ...]], what: str) -> NDArray[Any]:
    if answer is None:
        raise WrongAnswer(f"expected {what}, found None; is a `return` missing?")
    try:
        array = np.asarray(answer)
    except (ValueError, TypeError, RuntimeError) as error:
        raise WrongAnswer(f"expected {what}, found what is no array: {error}") from None
    if array.dtype.kind not in "biufc":
        raise WrongAnswer(f"expected {what}, found {reprlib.repr(answer)}")
    _refuse(limits.wrong_shape(array.shape, shapes, what))
    return array


def _real(answer: Any, shapes: Sequence[tuple[int, ...]], what: str) -> NDArray[Any]:
    array = _array(answer, shapes, what)
    if array.dtype.kind in "bc":
        found = "booleans" if array.dtype.kind == "b" else "complex numbers"
        raise WrongAnswer(f"expected {what} as real numbers, found {found}")
    return array


def _amounts(answer: Any, shapes: Sequence[tuple[int, ...]], what: str, kind: str) -> RealArray:
    """A copy, of finite numbers from 0 for each UE or each link."""
    array = _real(answer, shapes, what).astype(float)
    axes = ("AP", "UE")[-array.ndim :]
    _refuse(limits.not_finite(array, *axes) or limits.negative(array, kind, *axes))
    return array


def ap_positions(answer: Any, scenario: Scenario) -> RealArray:
    return _positions(answer, scenario, "AP", scenario.network.aps, scenario.heights_m[0])


def ue_positions(answer: Any, scenario: Scenario) -> RealArray:
    return _positions(answer, scenario, "UE", scenario.network.ues, scenario.heights_m[1])


def _positions(answer: Any, scenario: Scenario, node: str, count: int, height: float) -> RealArray:
    """Shaped (count, 3), at `height` if the answer has none."""
    if scenario.statistics is not None:
        raise WrongAnswer("a scenario with `statistics` has no positions")
    array = _real(answer, [(count, 2), (count, 3)], f"a position in metres for each {node}")
    _refuse(limits.not_finite(array, node, "column"))
    whole = np.full((count, 3), height, float)
    whole[:, : array.shape[1]] = array
    return whole


def pilots(answer: Any, scenario: Scenario) -> IndexArray:
    array = _real(answer, [(scenario.shape.ues,)], "a pilot for each UE")
    _refuse(limits.not_finite(array, "UE"))
    _refuse(limits.pilot_out_of_range(array, scenario.pilots.length))
    return array.astype(np.intp)


def pilot_powers(answer: Any, scenario: Scenario) -> RealArray:
    return _amounts(answer, [(scenario.shape.ues,)], "a power in mW for each UE", "powers")


def serving(answer: Any, scenario: Scenario) -> Mask:
    array = _array(answer, [scenario.shape[:2]], "a boolean for each AP and UE")
    if array.dtype != bool:
        _refuse(limits.not_finite(array, "AP", "UE") or limits.not_boolean(array))
    mask = array.astype(bool, order="C")
    _refuse(limits.serves_nobody(mask))
    return mask


def uplink_powers(answer: Any, scenario: Scenario) -> RealArray:
    powers = _amounts(answer, [(scenario.shape.ues,)], "a power in mW for each UE", "powers")
    _refuse(limits.over_limit(powers, scenario.ue_limit_mw, "radio.ue_power_mw", "UE"))
    return powers


def downlink_powers(
    answer: Any, scenario: Scenario, centralized: bool, norm: RealArray, noise: float = 0
) -> RealArray:
    """For each UE or each link. `norm` (M, K) is the precoders' shares at each AP.

    `noise` is the share of its limit by which an AP's sum may be over it, for `norm`'s sake.
    """
    shapes, what = [(scenario.shape.ues,), norm.shape], "a power in mW for each UE or each link"
    if centralized:
        shapes, what = shapes[:1], "a power in mW for each UE, as the scheme is centralized"
    powers = _amounts(answer, shapes, what, "powers") * norm.any(axis=0)
    if powers.ndim == 2 and (stray := (powers > 0) & (norm == 0)).any():
        index, place = limits.first_of(stray, "AP", "UE")
        raise WrongAnswer(
            f"expected 0 where an AP does not serve a UE or has no precoder for it, which is where "
            f"coupling(scheme).norm is 0, found {powers[index]:.6g} mW at {place}"
        )
    sent = powers.sum(axis=1) if powers.ndim == 2 else norm @ powers
    if powers.ndim == 2 or sent.max() > (1 + noise) * scenario.radio.ap_power_mw:
        _refuse(limits.over_limit(sent, scenario.radio.ap_power_mw, "radio.ap_power_mw", "AP"))
    return powers


def vectors(answer: Any, seen: Seen, used: Mask) -> ComplexArray:
    """A combiner's, with zeros outside the columns (…, K) that are `used`."""
    what = "a column for each UE, like seen.estimates"
    array = _array(answer, [seen.estimates.shape], what).astype(complex, copy=False)
    if not used.all():
        array = np.where(used[..., None, :], array, 0)
    if not np.isfinite(array.sum()):
        _refuse(limits.not_finite(array.reshape(-1, array.shape[-1]).sum(axis=0), "UE"))
    return array


def links(
    answer: Any, scenario: Scenario, deployment: Deployment, checkpoint: Checkpoint
) -> LinkSource:
    """From gains; a dict of gains and a Rician factor; or one of covariances and LoS vectors."""
    parts = answer if isinstance(answer, Mapping) else {"gains": answer}
    if "covariance" in parts and parts.keys() <= {"covariance", "los"}:
        return _statistics(parts, scenario)
    if "gains" not in parts or parts.keys() - {"gains"} not in _FACTORS:
        raise WrongAnswer(
            "expected gains, a dict of gains and rician_factor, or a dict of covariance and "
            f"perhaps los, found a dict of {', '.join(map(str, parts)) or 'nothing'}"
        )
    shape, network, channel = scenario.shape[:2], scenario.network, scenario.channel
    return ModelledLinks(
        deployment=deployment,
        gains=_amounts(parts["gains"], [shape], "a linear gain for each AP and UE", "gains"),
        rician_db=_rician_db(parts, shape),
        antennas=network.antennas_per_ap,
        spacing_wavelengths=network.antenna_spacing_wavelengths,
        angular_spread_deg=channel.angular_spread_deg,
        elevation_spread_deg=channel.elevation_spread_deg,
        scattering=channel.scattering,
        checkpoint=checkpoint,
    )


_FACTORS: list[set[str]] = [set(), {"rician_factor"}, {"rician_factor_db"}]


def _rician_db(parts: Mapping[str, Any], shape: tuple[int, int]) -> RealArray:
    """An infinite factor is LoS alone."""
    name = next(iter(parts.keys() - {"gains"}), "rician_factor")
    given = _real(parts.get(name, 0.0), [shape, ()], f"a {name} for each AP and UE, or one for all")
    factors = np.full(shape, given, float)
    if np.isnan(factors).any():
        _refuse(limits.not_finite(np.where(np.isinf(factors), 0, factors), "AP", "UE"))
    if name == "rician_factor_db":
        return factors
    _refuse(limits.negative(factors, "Rician factors", "AP", "UE"))
    return 10 * np.log10(factors)


def _statistics(parts: Mapping[str, Any], scenario: Scenario) -> ChannelStatistics:
    shape = tuple(scenario.shape)
    what = "a covariance for each AP and UE, with N = network.antennas_per_ap"
    given = _array(parts["covariance"], [(*shape, shape[2])], what).astype(complex)
    los = np.zeros(shape, complex)
    if parts.get("los") is not None:
        los[:] = _array(parts["los"], [shape], "a LoS vector for each AP and UE")
    _refuse(limits.not_finite(given.sum(axis=(2, 3)) + los.sum(axis=2), "AP", "UE"))
    covariance, defects = nearest_covariances(given)
    if defects.any():
        index, place = limits.first_of(defects > 0, "AP", "UE")
        lacking = "Hermitian" if skewed(given[index]) else "positive semidefinite"
        raise WrongAnswer(f"expected covariances, found a matrix that is not {lacking} at {place}")
    return ChannelStatistics(los, covariance)
