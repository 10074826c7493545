"""The noise of a study's `[source]`, with its `[grid]` and its `[selection]`."""

from stochorizon.ensemble.recipe import Recipe
from stochorizon.errors import InputError
from stochorizon.source import custom
from stochorizon.source.envelopes import Envelope, SharpEnvelope, SmoothEnvelope
from stochorizon.source.kernels import NAMED_KERNELS, Kernel
from stochorizon.source.tabulated import table_kernel
from stochorizon.study.plain.family import family_of
from stochorizon.study.schema import Study
from stochorizon.study.sections import SourceSection
from stochorizon.study.values import MAX_SWEEP_POINTS, warn_if_set


def recipe_of(study: Study, most_points: int = MAX_SWEEP_POINTS) -> Recipe:
    source = study.source
    if (count := len(family_of(study).members()) * len(source.strength)) > most_points:
        raise InputError(
            f"the sweep has {count:,} points, and the limit is {most_points:,}; "
            "split it into several studies"
        )
    return Recipe(
        kernel=_kernel(source),
        envelope=_envelope(source),
        strengths=source.strength,
        quadratic=source.quadratic,
        lapse_width=source.lapse_width,
        amplitude=source.amplitude,
        reference=source.reference or {},
        calibrates_on_sample=source.calibration == "sample" and source.amplitude is None,
        **dict(study.grid),
        **dict(study.selection),
        **dict(study.sampling),
    )


def _kernel(section: SourceSection) -> Kernel:
    if section.kernel not in NAMED_KERNELS:
        warn_if_set("source", section, ["length"], "a formula or table kernel has its own")
    if section.file is not None:
        return table_kernel(section.file)
    if isinstance(section.covariance, str):
        return custom.formula_kernel(section.covariance)
    if section.covariance is not None:
        return custom.function_kernel(section.covariance)
    return NAMED_KERNELS[section.kernel](section.length)


def _envelope(section: SourceSection) -> Envelope:
    falloff = section.envelope_power, section.envelope_decay
    if section.envelope == "smooth":
        return SmoothEnvelope(section.envelope_width, *falloff)
    unused = ["envelope_width", "envelope_power", "envelope_decay"]
    is_sharp = section.envelope == "sharp"
    warn_if_set(
        "source", section, unused[: 1 if is_sharp else 3], "this envelope has no such constant"
    )
    if is_sharp:
        return SharpEnvelope(*falloff)
    if callable(section.envelope):
        return custom.function_envelope(section.envelope)
    try:
        return custom.formula_envelope(section.envelope)
    except InputError:
        if not section.envelope.isalpha():
            raise
        raise InputError(
            f"source.envelope must be 'smooth', 'sharp' or a formula, not {section.envelope!r}"
        ) from None
