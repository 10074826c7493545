"""The cumulants of the flux and its spectrum, against references, limits and single quanta."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from named import formula_geometry
from reference import reference_rows
from scipy.stats import kstat

import stochorizon as sh
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.flux import noise_spectrum
from stochorizon.radiation.species import Species

HAWKING = 1 / (8 * math.pi)
CUMULANTS = "luminosity", "diffusion", "third_cumulant"


def study(lapse="1 - 2/r", **radiation):
    return sh.Study(geometry={"lapse": lapse}, radiation=radiation)


@pytest.mark.parametrize("row", reference_rows("flux_noise"), ids=lambda row: f"{row['spin']}")
def test_the_reference_values(row):
    ambient = row["ambient_temperature"] if row["luminosity"] else "hawking"
    own = study(row["lapse"], spin=row["spin"], ambient_temperature=ambient)
    result = sh.noise(own)
    for name in CUMULANTS:
        assert result[name].item() == pytest.approx(row[name], rel=1e-6, abs=0), name
    assert sh.luminosity(own)["luminosity"].item() == pytest.approx(row["luminosity"], 1e-6, 0)
    if not ambient:
        expected = [row["diffusion"], row["noise_spectrum_at_0.1"], row["noise_spectrum_at_0.3"]]
        found = sh.noise(own, [0, -0.1, 0.3, 1e4])["noise_spectrum"].values
        assert found == pytest.approx([*expected, 1e4 * row["luminosity"]], rel=1e-5, abs=0)


@pytest.mark.parametrize(("spin", "charge", "degeneracy"), [(0, 1, 1), (0.5, 0.5, 2)])
def test_one_open_channel_is_a_conformal_field(spin, charge, degeneracy):
    waves = SimpleNamespace(
        impact_parameter=5.0,
        threshold=0.0,
        l_max=spin,
        transmission=lambda l, omega: (np.ones(len(l)), None),
    )
    emitter = SimpleNamespace(
        species=Species(spin), temperature=0.04, impact_parameter=5.0, waves=lambda _: waves
    )
    omega = np.array([0.01, 0.1, 0.5])
    thermal = omega * (omega**2 + (2 * math.pi * 0.04) ** 2) / np.tanh(omega / 0.08)
    # A fermion's channel holds a complex field, which is two real ones.
    expected = degeneracy * charge * (1 + (spin > 0)) / (48 * math.pi) * (thermal - omega**3)
    assert noise_spectrum(emitter, omega) == pytest.approx(expected / (1 + (spin > 0)), rel=1e-6)


def energies_by_quanta(emitter, ambient, windows, is_poisson):
    """The net energy in each window, of the length in which each bin of ω holds one mode.

    Quanta come thermally from both sides, and each crosses the barrier by chance. That is exact
    with nothing coming in, and for fermions, which block each other.
    """
    own, spin, draw = emitter.temperature, emitter.species.spin, np.random.default_rng(14)
    width = own / 4
    omega = width * (np.arange(80) + 0.5)
    total = np.zeros(windows)
    for l in spin + np.arange(4):
        copies = round(emitter.species.polarisations * (2 * l + 1))
        for w, passing in zip(omega, emitter.transmission(l, omega), strict=True):
            if passing * math.exp(-w / max(own, ambient)) < 1e-7:
                continue
            if spin == 0.5:
                inside, outside = (
                    draw.random((copies, windows)) < 1 / (math.exp(w / t) + 1)
                    for t in (own, ambient)
                )
                crossed = (inside.astype(int) - outside) * (draw.random(inside.shape) < passing)
                total += w * crossed.sum(axis=0)
            else:
                held = draw.negative_binomial(copies, -math.expm1(-w / own), windows)
                mean = copies * passing / math.expm1(w / own)
                total += w * (
                    draw.poisson(mean, windows) if is_poisson else draw.binomial(held, passing)
                )
    return total, 2 * math.pi / width


@pytest.mark.parametrize(
    ("spin", "ambient", "is_poisson"), [(0, 0, False), (0.5, 0.007, False), (0, 0, True)]
)
def test_counting_quanta_gives_the_same_cumulants_and_poisson_counting_does_not(
    spin, ambient, is_poisson
):
    # Between two close horizons the barrier is low, so that quanta bunch or block each other.
    lapse = "1 - 2/r - r^2/30"
    result = sh.noise(study(lapse, spin=spin, ambient_temperature=ambient))
    emitter = Emitter(formula_geometry(lapse=lapse), Species(spin))
    energies, length = energies_by_quanta(emitter, ambient, 40_000, is_poisson)
    batches = np.array([[kstat(part, n) for n in (1, 2, 3)] for part in energies.reshape(50, -1)])
    expected = length * np.array([result[name].item() for name in CUMULANTS])
    scores = np.abs(batches.mean(axis=0) - expected) / (batches.std(axis=0, ddof=1) / math.sqrt(50))
    assert scores.max() > 5 if is_poisson else scores.max() < 3.5


def test_a_bath_enters_the_spectrum_and_a_massive_field_has_cumulants():
    def rate(**radiation):
        return sh.spectrum(study(**radiation), [0.1, 0.3])["number_rate"].values

    bath = np.expm1(np.array([0.1, 0.3]) / HAWKING) / np.expm1(np.array([0.1, 0.3]) / 0.08)
    assert rate(ambient_temperature=0.08) == pytest.approx(rate() * (1 - bath), rel=1e-12)
    assert not rate(ambient_temperature="hawking").any()
    massive = study(field_mass=0.1)
    power = sh.luminosity(massive)["luminosity"].item()
    assert sh.noise(massive)["luminosity"].item() == pytest.approx(power, rel=1e-6)


def test_si_units_do_not_depend_on_the_metrics_unit_of_length():
    plain, doubled = (sh.noise(study(lapse), mass="1e15 g") for lapse in ("1 - 2/r", "1 - 4/r"))
    joule = 1.054571817e-34 * 299792458**3 / (6.6743e-11 * 1e12)
    assert plain["diffusion"].item() == pytest.approx(
        1.13517722e-05 * joule**3 / 1.054571817e-34, 1e-6
    )
    for name in CUMULANTS:
        assert doubled[name].item() == pytest.approx(plain[name].item(), rel=1e-6, abs=0)
    one, other = (
        sh.noise(study(lapse), omega, mass="1e15 g")["noise_spectrum"].item()
        for lapse, omega in (("1 - 2/r", 0.2), ("1 - 4/r", 0.1))
    )
    assert one == pytest.approx(other, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "radiation.ambient_temperature=-1"], "temperature of 0 or more"),
        (["--set", "radiation.field_mass=0.1", "--omega", "0.1"], "massless fields"),
        (["--set", "radiation.ambient_temperature=0.1", "--omega", "0.1"], "nothing coming in"),
    ],
)
def test_refusals(command, arguments, cause):
    assert cause in command("noise", "--metric", "schwarzschild", *arguments).refusal


def test_a_hole_that_is_not_thermal_is_named_and_a_large_one_is_not():
    cold = sh.Study(geometry={"kind": "reissner-nordstrom", "charge": 1 - 1e-8})
    for own, mass in (study(), "3e-5 g"), (cold, "1e-3 g"):
        with pytest.warns(sh.ResultWarning, match="too small or too cold"):
            sh.noise(own, mass=mass)
    assert sh.noise(cold, mass="1 g")["diffusion"] > 0
