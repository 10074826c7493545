"""The self-contained HTML report."""

import base64
import json
from collections import Counter
from pathlib import Path

import jinja2

from stochorizon.api.common import study_of
from stochorizon.paper.barrier_comparison import RadiationEvidence, paired_changes
from stochorizon.paper.claims import Judgement
from stochorizon.paper.evidence import Evidence
from stochorizon.results.rows import rows


def render_report(
    folder: Path, evidence: Evidence, judgements: list[Judgement], radiation: RadiationEvidence
) -> str:
    """The report, with the PNG figures of `folder` inside it."""

    def picture(name: str) -> str:
        content = base64.b64encode((folder / f"{name}.png").read_bytes())
        return f"data:image/png;base64,{content.decode()}"

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stochorizon.paper", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["as"] = lambda value, form: format(float(value), form).replace("nan", "—")
    return environment.get_template("report.html.jinja").render(
        picture=picture,
        evidence=evidence,
        radiation=radiation,
        barrier_changes=paired_changes(radiation.mean_barrier, radiation.fluctuating),
        branches=list(rows(evidence.branches)),
        judgements=judgements,
        verdicts=Counter(judgement.verdict for judgement in judgements),
        samples=study_of(evidence.converged).sampling.samples,
        versions=json.loads(evidence.converged.attrs["versions"]),
    )
