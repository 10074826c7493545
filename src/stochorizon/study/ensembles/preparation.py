"""Setting up the realisations of a study: their normals, amplitude and radiation."""

import hashlib
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.ensemble.blocks import Blocks
from stochorizon.ensemble.draws import Draws, SeededDraws, SuppliedDraws
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.sampler import Calibrator, Sampler
from stochorizon.ensemble.scattering import Scattering
from stochorizon.ensemble.tables import tabulate
from stochorizon.errors import InputError
from stochorizon.radiation.emitter import Emitter
from stochorizon.study.advice import advise_on_model
from stochorizon.study.branches import Branches, study_branches
from stochorizon.study.definition.schema import Study, check_is_study
from stochorizon.study.emitters import luminosity_tables, optional_emitters, study_emitters
from stochorizon.study.execution.stages import Execution
from stochorizon.study.modelling import calibrated_amplitude, study_model

# A block of scattering problems of about this size takes a second or two.
_SCATTERINGS_PER_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A study that is ready to sample. Until it is `calibrated`, its amplitude is the exact one."""

    study: Study
    branches: Branches
    model: Model
    emitters: list[Emitter | None]
    sampler: Sampler

    @classmethod
    def of(
        cls, study: Study, white: Floats | None = None, branches: Branches | None = None
    ) -> "Ensemble":
        branches, fluctuates = branches or study_branches(study), study.radiation.barrier != "mean"
        if fluctuates:
            branches = study_emitters(study, branches)[0]
        branches, model = study_model(study, branches=branches)
        if white is not None and white.shape[1] != model.source.radii.size:
            raise InputError(
                f"the normals have the shape {white.shape}, but the grid has "
                f"{model.source.radii.size} points; give an array of realisations × grid points"
            )
        if _calibrates_on_sample(study) and study.sampling.samples < 2:
            raise InputError(
                "one realisation has no width to calibrate on; draw more, or set "
                'source.calibration = "exact"'
            )
        emitters = optional_emitters(study, branches)
        tables = tabulate(model)
        draws: Draws = SeededDraws(tables.projection, study.sampling.seed)
        if white is not None:
            draws = SuppliedDraws(tables.projection, white)
        scattering = Scattering.of(model, list(filter(None, emitters))) if fluctuates else None
        sampler = Sampler(
            tables, model.gains, draws, luminosity_tables(model, emitters), scattering
        )
        return cls(study, branches, model, emitters, sampler)

    @property
    def blocks(self) -> Blocks:
        samples = self.study.sampling.samples
        if self.sampler.scattering is None:
            return Blocks(samples)
        largest = max(1, _SCATTERINGS_PER_BLOCK // math.prod(self.model.shape))
        return Blocks(samples, largest, smallest=16)

    def calibrated(self, execution: Execution) -> "Ensemble":
        """The ensemble at the amplitude that the study asks for, with advice on its limits."""
        model = self.model
        if _calibrates_on_sample(self.study):
            count = self.study.sampling.samples
            job = Calibrator(self.sampler.draws)
            total, squares = execution.sum("calibration", job, Blocks(count), shape=(2,))
            width = math.sqrt(max(squares - total**2 / count, 0) / (count - 1))
            model = replace(model, amplitude=calibrated_amplitude(self.study.source, width))
        advise_on_model(self.branches, model)
        return replace(self, model=model, sampler=replace(self.sampler, gains=model.gains))


def with_sampling(study: Study, samples: int | None, seed: int | None) -> Study:
    """The study with whichever of the two is given."""
    check_is_study(study)
    given = {"samples": samples, "seed": seed}
    return study.replace(sampling={key: value for key, value in given.items() if value is not None})


def read_normals(normals: ArrayLike | str | Path) -> Floats:
    """A finite array of realisations × grid points, from itself or from a .npy file."""
    advice = "give a .npy file or an array of real numbers, realisations × grid points"
    white: Floats
    try:
        if isinstance(normals, str | Path):
            white = np.lib.format.open_memmap(normals, mode="r")
        else:
            white = np.asarray(normals)
    except OSError as error:
        raise InputError(f"cannot read {normals!s}: {error.strerror}; {advice}") from None
    except (ValueError, EOFError):
        raise InputError(f"the normals are not a plain NumPy array; {advice}") from None
    if white.ndim != 2 or not white.size or white.dtype.kind not in "fiu":
        raise InputError(
            f"the normals have the shape {white.shape} and type {white.dtype}; {advice}"
        )
    if not -1e6 < white.min() <= white.max() < 1e6:
        raise InputError("the normals hold NaN or huge values; give finite standard normals")
    return white


def fingerprint(white: Floats | None) -> str:
    return "" if white is None else hashlib.sha256(np.ascontiguousarray(white).data).hexdigest()


def _calibrates_on_sample(study: Study) -> bool:
    return study.source.calibration == "sample" and study.source.amplitude is None
