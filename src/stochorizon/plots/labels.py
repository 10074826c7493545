"""The words and symbols of figures, read from a result and the study that it carries."""

import json
import re
from collections.abc import Iterable
from typing import Any

import xarray as xr

from stochorizon.geometry.catalogue import CATALOGUE

LABELS = {
    "strength": r"strength $\lambda_s$",
    "acceptance": r"acceptance $p_\mathrm{acc}$",
    "radius": r"horizon radius $r_h/M$",
    "temperature": r"temperature $TM$",
    "luminosity": r"luminosity $LM^2$",
    "mean_radius": r"mean radius $\langle r_h\rangle/M$",
    "mean_temperature": r"mean temperature $\langle T\rangle M$",
    "sigma_radius": r"horizon width $\sigma_{r_h}/M$",
    "sigma_temperature": r"thermal width $\sigma_T M$",
    "covariance": r"covariance $C_{rT}$",
    "correlation": r"correlation $\rho_{rT}$",
    "mean_luminosity": r"mean luminosity $\langle L\rangle M^2$",
    "skewness_unfiltered": r"skewness of $r_h^2T^4$",
    "skewness_filtered": r"skewness of $L_\mathrm{gb}$",
    "bias_radius": r"bias of $\langle r_h\rangle/M$",
    "skewness_radius": "skewness of $r_h$",
    "skewness_convexity": r"convexity share $3b\sigma_T/a$",
    "bias_temperature": r"bias of $\langle T\rangle M$",
    "skewness_temperature": "skewness of $T$",
    "probability": "probability of no root",
}
SAMPLED = "sampled, ± 1 standard error"
# In front of a parameter's axis, if the result has a column of the same name.
PREFIX = "parameter_"
_WITH_BATH = ("spectrum", "particles", "luminosity", "noise", "hawking")
_PLANCK = {
    "Planck mass": "m",
    "Planck time": "t",
    "Planck length": r"\ell",
    "Planck temperature": "T",
}


def section(result: xr.Dataset, name: str) -> dict[str, Any]:
    """One table of the result's study."""
    return dict(json.loads(result.attrs["study"])[name] or {})


def parameter_name(result: xr.Dataset, axis: str) -> str:
    """The name that the study gives to an axis."""
    own = section(result, "geometry").get("parameters") or {}
    return axis if axis in own else axis.removeprefix(PREFIX)


def symbol(result: xr.Dataset, axis: str) -> str:
    return _words(result, axis)[1]


def axis_label(result: xr.Dataset, axis: str) -> str:
    return " ".join(_words(result, axis)).strip()


def describe(point: xr.Dataset, axes: Iterable[str]) -> str:
    """The values of axes that have a single one."""
    return ", ".join(f"{symbol(point, axis)} = {point[axis].item():.10g}" for axis in axes)


def metric_name(result: xr.Dataset) -> str:
    """Empty for a metric of the user's own."""
    entry = CATALOGUE.get(section(result, "geometry")["kind"])
    return f"{entry.title} metric" if entry else ""


def radiation_name(result: xr.Dataset) -> str:
    """The field and the method."""
    study, kind = section(result, "radiation"), result.attrs["kind"]
    bath = []
    if (ambient := study.get("ambient_temperature")) and kind in _WITH_BATH:
        bath = ["Hartle–Hawking state" if ambient == "hawking" else f"ambient $T$ = {ambient:g}"]
    if "species" in result.attrs:
        return ", ".join([f"particles: {plain(result.attrs['species'])}", *bath])
    parts = ["spin " + {0.5: "1/2"}.get(study["spin"], f"{study['spin']:g}")]
    if study["field_mass"]:
        parts.append(f"field mass {study['field_mass']:g}")
    if study["coupling"]:
        parts.append(f"curvature coupling {study['coupling']:g}")
    parts.append(f"{'WKB' if study['method'] == 'wkb' else 'exact'} greybody factors")
    if study["l_max"] is not None and kind != "greybody":
        parts.append(f"$l$ ≤ {study['l_max']:g}")
    if study["barrier"] != "mean" and kind == "ensemble":
        parts.append("fluctuating barrier")
    return ", ".join(parts + bath)


def plain(text: str) -> str:
    """A user's text, which is not to be typeset."""
    return str(text).replace("$", r"\$")


def with_units(values: xr.DataArray, symbol: str, power: int = 0) -> str:
    """The symbol in the values' units. In those of the mass, it is multiplied by M^`power`."""
    units = values.attrs["units"]
    if "M" in units:
        return f"${symbol} M{f'^{power}' * (power != 1)}$"
    if units in _PLANCK:
        return rf"${symbol}/{_PLANCK[units]}_\mathrm{{P}}$"
    return "${}$ [{}]".format(symbol, re.sub(r"\^(\d)", r"$^\1$", units))


def _words(result: xr.Dataset, axis: str) -> tuple[str, str]:
    """An axis in words, and its symbol. A user's name stays plain text."""
    if axis == "strength":
        return "strength", r"$\lambda_s$"
    if axis == "initial_mass" and result.attrs["kind"] == "lifetime":
        return "first mass", "$M_0$/g"
    name = parameter_name(result, axis)
    if not (entry := CATALOGUE.get(section(result, "geometry")["kind"])):
        return "", plain(name)
    if name == "M":
        return "mass", "$M$"
    words, tex = entry.parameters[name].words, entry.parameters[name].tex
    if "M" in result.coords:  # Lengths are then in the metric's own unit.
        tex = re.sub(r"/?M(\^2)?$", "", tex)
    elif result.attrs["kind"] in ("histories", "hawking") and "mass_kg" not in result.attrs:
        tex = tex.replace("/M", r"/\ell_\mathrm{P}")
    return words, f"${tex}$"


def mass_name(result: xr.Dataset) -> str:
    if "mass_kg" not in result.attrs:
        return ""
    digits, power = f"{result.attrs['mass_kg']:.3e}".split("e")
    return rf"$M$ = {float(digits):g} × $10^{{{int(power)}}}$ kg"
