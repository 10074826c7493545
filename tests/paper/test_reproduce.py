import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from reference import reference_rows

import stochorizon as sh
from stochorizon.paper.claims import judge
from stochorizon.paper.fig1_profiles import CHECK_SIZES, mean_lapses, width_check

pytestmark = pytest.mark.slow

NOT_IN_FULL = {
    "covariance-largest": "partly",
    "filtered-skew-near-zero": "not_reproduced",
    "filtered-skew-plateau": "not_reproduced",
}


def test_the_verdicts(reproduction):
    with (reproduction.folder / "claims.csv").open(encoding="utf-8") as file:
        claims = list(csv.DictReader(file))
    assert list(claims[0]) == ["claim", "statement", "measured", "verdict"]
    assert len(claims) == 12
    assert {c["claim"]: c["verdict"] for c in claims if c["verdict"] != "reproduced"} == NOT_IN_FULL


def test_the_figures_and_their_data(reproduction):
    for name in "fig1", "fig2", "fig3", "figS1", "figS2", "figS3", "acceptance":
        assert (reproduction.folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (reproduction.folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    points = sh.load(reproduction.folder / "data" / "paper_run.nc")
    expected = reference_rows("replay_summary")[-1]["covariance"]
    assert points["covariance"][-1, -1].item() == pytest.approx(expected, rel=1e-9)
    assert sh.load(reproduction.folder / "data" / "converged.nc")["n_valid"].max() >= 500_000


def test_the_report_shows_every_figure_and_needs_no_other_file(reproduction, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 400, "height": 800})
    page.goto((reproduction.folder / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    drawn = page.eval_on_selector_all("img", "all => all.filter(i => i.naturalWidth > 0).length")
    assert drawn == len(list(reproduction.folder.glob("*.png")))
    assert page.inner_text("#covariance-largest .verdict") == "partly"
    assert "1.520405" in page.inner_text("#branches")
    assert page.get_by_role("heading", name="Results beyond the paper").is_visible()
    assert not re.search(r"\bnan\b|xarray", page.inner_text("body"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_other_evidence_gives_the_opposite_verdicts(reproduction):
    """A world with the branches relabelled and a flat, small skewness."""
    evidence = reproduction.evidence
    world = evidence.converged.assign_coords(epsilon=[1100.0, 700.0, 100.0, 0.0])
    world["sigma_temperature"] = world["sigma_radius"] = (
        world["strength"] ** 2 + 0 * world["epsilon"]
    )
    world["skewness_unfiltered"] = -world["skewness_unfiltered"]
    world["skewness_filtered"] = 0 * world["skewness_filtered"] + 0.1
    other = replace(
        evidence,
        converged=world.assign_attrs(amplitude=3e-3),
        unit_width=12.8,
        width_check=evidence.width_check.assign_attrs(limit_amplitude=4e-3),
        critical=evidence.critical * 1.00001,
        branches=(evidence.branches * 1.01).fillna(0),
        barriers=evidence.barriers.assign_coords(epsilon=[1100.0, 0.0]),
    )
    verdicts = {judgement.claim.name: judgement.verdict for judgement in judge(other)}
    flipped = {name for name, verdict in verdicts.items() if verdict != "not_reproduced"}
    assert flipped == {"filtered-skew-near-zero", "filtered-skew-plateau"}


def test_the_width_check_converges_on_the_propagated_covariance():
    check = width_check(np.array([100.0, 1100.0]))
    assert check.attrs["limit_amplitude"] == pytest.approx(4.046991e-3, rel=1e-6)
    near = check.sel(radius=slice(None, 5))
    deviation = (near["sampled"] / near["propagated"] - 1) * np.sqrt(2 * near["samples"])
    assert tuple(near["samples"]) == CHECK_SIZES
    assert abs(deviation).max() < 4
    assert abs(deviation + 0.2 * np.sqrt(2 * near["samples"])).max() > 4
    at_horizon = (
        check["sampled"].sel(epsilon=100, samples=800).sel(radius=1.974139, method="nearest")
    )
    assert at_horizon == pytest.approx(0.060)


def test_the_band_is_the_prescribed_profile_on_dressed_branches_only():
    band = mean_lapses(np.array([0.0, 700.0]))["band"]
    assert not band.sel(epsilon=0).any()
    assert not band.sel(radius=slice(None, 1.776)).any()
    expected = 0.1 * (1.776438 / 3) ** 4 * np.exp(1.776438 - 3)
    assert band.sel(epsilon=700).sel(radius=3, method="nearest") == pytest.approx(
        expected, rel=1e-5
    )
