import numpy as np
import pytest
from reference import reference_rows
from scipy.integrate import quad
from scipy.signal import periodogram

import stochorizon
from stochorizon.oscillator.langevin import Oscillator
from stochorizon.oscillator.spectral_densities import Drude, table_density


def drude_table(path, top=3000.0, mass=1.0):
    omega = np.append(0, np.geomspace(0.01, top, 300))
    density = mass * 0.5 * omega / (1 + omega**2 / 100)
    np.savetxt(
        path, np.column_stack([omega, density]), delimiter=",", header="omega,J", comments=""
    )
    return path


@pytest.mark.parametrize("row", reference_rows("bath"))
def test_variances_agree_with_the_reference(command, tmp_path, row):
    keys = "".join(f"{key} = {row[key]}\n" for key in ("damping", "cutoff", "temperature"))
    (tmp_path / "bath.toml").write_text(f"[bath]\n{keys}[time]\nduration = 1")
    (found,) = command("bath", "bath.toml", "--format", "csv").rows
    assert found == pytest.approx({name: row[name] for name in found}, rel=1e-9)
    assert list(found) == ["variance_position", "variance_momentum"]


@pytest.mark.parametrize(("rate", "cutoff"), [(1e-5, 10), (0.3, 0.5), (200, 1e4)])
def test_position_variance_is_the_matsubara_sum(rate, cutoff):
    temperature, frequency, mass = 0.7, 2.0, 3.0
    nu = 2 * np.pi * temperature * np.arange(1, 2_000_001)
    terms = 1 / (frequency**2 + nu**2 + nu * rate * cutoff / (cutoff + nu))
    rest = 1 / (2 * np.pi * temperature * nu[-1])
    expected = temperature / mass * (1 / frequency**2 + 2 * (terms.sum() + rest))
    oscillator = Oscillator(Drude(rate, cutoff), temperature, frequency, mass)
    assert oscillator.position.variance == pytest.approx(expected, rel=1e-8)


def test_a_hot_bath_gives_equipartition_and_a_cold_one_the_ground_state():
    hot = Oscillator(Drude(0.5, 10), temperature=1e5, frequency=2, mass=3)
    assert 3 * 2**2 * hot.position.variance == pytest.approx(1e5, rel=1e-8)
    assert hot.momentum_variance / 3 == pytest.approx(1e5, rel=1e-8)
    cold = Oscillator(Drude(1e-6, 10), temperature=0, frequency=2, mass=3)
    assert cold.position.variance == pytest.approx(1 / 12, rel=1e-5)
    assert cold.momentum_variance == pytest.approx(3, rel=1e-5)


def test_kernels_agree_with_closed_forms_and_plain_quadrature():
    oscillator, times = Oscillator(Drude(0.5, 10), 0.1, mass=2), np.array([0.02, 0.3, 1.5])
    assert oscillator.memory_kernel(times) == pytest.approx(5 * np.exp(-10 * times), abs=1e-7)

    def force(w):
        return w / (1 + w**2 / 100) / np.tanh(w / 0.2) / np.pi if w else 0.2 / np.pi

    expected = [
        sum(quad(force, *ends, weight="cos", wvar=t)[0] for ends in [(0, 5), (5, np.inf)])
        for t in times
    ]
    assert oscillator.force_correlation(times) == pytest.approx(expected, abs=1e-6)
    assert oscillator.force_correlation(np.zeros(1)) == np.inf


def test_a_table_of_the_drude_density_gives_the_drude_bath(tmp_path):
    table, drude = table_density(drude_table(tmp_path / "j.csv", mass=2), mass=2), Drude(0.5, 10)
    omega = np.array([0, 0.3, 1, 12, 100])
    assert table.friction(omega) == pytest.approx(drude.friction(omega), abs=2e-5)
    given, known = Oscillator(table, 0.1, mass=2), Oscillator(drude, 0.1, mass=2)
    assert given.position.variance == pytest.approx(known.position.variance, rel=1e-5)
    assert given.momentum_variance == pytest.approx(known.momentum_variance, rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("1,1\n2,-1\n3,1\n4,0", "J = -1 at omega = 2"),
        ("0,1\n2,1\n3,1\n4,0", "J = 1 at omega = 0"),
        ("1,0\n2,0\n3,0\n4,0", "J = 0 everywhere"),
        ("0.1,0.01\n0.2,0.02\n0.3,0.01\n0.4,0", "without reaching equilibrium"),
    ],
)
def test_a_table_that_is_no_bath_is_refused(command, tmp_path, rows, complaint):
    (tmp_path / "j.csv").write_text(f"omega,J\n{rows}\n")
    reply = command("bath", "--set", "bath.density=table", "--set", "bath.file=j.csv")
    assert complaint in reply.refusal


def test_a_table_that_is_cut_short_is_reported(tmp_path):
    with pytest.warns(stochorizon.ResultWarning, match="still 50% of its peak"):
        table_density(drude_table(tmp_path / "j.csv", top=10), mass=1)


@pytest.mark.parametrize("steps", [1000, 2500], ids=["dense", "filtered"])
def test_trajectories_have_the_stated_spectrum(steps):
    study = stochorizon.Study(bath={"temperature": 0.1}, time={"duration": steps / 5, "step": 0.2})
    position = stochorizon.bath(study, samples=200, seed=1)["position"].values
    cycles, power = periodogram(position, fs=5, window="hann", detrend=False)
    bands = np.array_split(np.flatnonzero((cycles > 0.03) & (cycles < 0.8)), 8)

    def deviations(temperature):
        w = 2 * np.pi * cycles[1:]
        response = 1 / (1 - w**2 - 1j * w * 5 / (10 - 1j * w))
        stated = np.abs(response) ** 2 * 0.5 * w / (1 + w**2 / 100) / np.tanh(w / 2 / temperature)
        ratios = np.array([(power[:, band] / (2 * stated[band - 1])).mean(1) for band in bands])
        return np.abs(ratios.mean(1) - 1) / (ratios.std(1, ddof=1) / np.sqrt(len(position)))

    assert deviations(0.1).max() < 4
    assert deviations(0.2).max() > 8
