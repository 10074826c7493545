"""Reproducing the paper: its figures, its data, the verdicts on its claims, and the report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stochorizon.api.common import study_of
from stochorizon.blas import single_threaded
from stochorizon.errors import InputNote, ResultWarning
from stochorizon.execution.progress import progress_bar
from stochorizon.files import check_writable, prepare_folder, write_text
from stochorizon.paper.barrier_comparison import gather_radiation, radiation_figure
from stochorizon.paper.claims import judge
from stochorizon.paper.evidence import gather
from stochorizon.paper.figures import paper_figures
from stochorizon.paper.own_noise import gather_widths, widths_figure
from stochorizon.paper.report import render_report
from stochorizon.paper.theory_comparison import theory_section
from stochorizon.plots.drawing import save_figures
from stochorizon.plots.style import styled
from stochorizon.results.rows import csv_text, rows
from stochorizon.results.storage import write_result


@contextmanager
def _as_the_report_explains() -> Iterator[None]:
    """The report itself shows where the paper's WKB rule and the weak-noise laws fail."""
    with warnings.catch_warnings(), single_threaded():
        warnings.simplefilter("ignore", InputNote)
        warnings.filterwarnings("ignore", r"the method \S+ is outside its range", ResultWarning)
        yield


@_as_the_report_explains()
def reproduce(
    out: str | Path = "results", *, workers: int | None = None, progress: bool = False
) -> dict[str, str]:
    """Write report.html, claims.csv, the figures and their data into the folder `out`.

    Returns each claim's verdict: "reproduced", "partly" or "not_reproduced".
    """
    folder = Path(out)
    prepare_folder(folder)
    prepare_folder(folder / "data")
    check_writable(folder / "report.html")
    evidence = gather(workers, progress)
    judgements = judge(evidence)
    radiation = gather_radiation(evidence.converged, evidence.paper_run, workers, progress)
    with progress_bar("figures", 3, 0, progress) as advance, styled():
        figures, theory = theory_section(evidence.converged, evidence.paper_run, workers)
        advance()
        figures |= paper_figures(evidence)
        figures["radiation"] = radiation_figure(evidence.converged, radiation)
        widths = gather_widths(study_of(evidence.converged))
        figures["own_noise"] = widths_figure(widths)
        advance()
        save_figures(figures, folder)

    results = {
        "branches": evidence.branches,
        "paper_run": evidence.paper_run,
        "converged": evidence.converged,
        "converged_exact": radiation.exact,
        "mean_barrier": radiation.mean_barrier,
        "fluctuating_barrier": radiation.fluctuating,
        **theory,
    }
    for name, result in results.items():
        write_result(result, folder / "data" / f"{name}.nc")
        write_text(folder / "data" / f"{name}.csv", csv_text(rows(result)))
    curves = {
        "fig1b": evidence.mean_lapses,
        "own_noise": widths,
        "fig1c": evidence.width_check,
        "figS3a": evidence.barriers[["potential"]],
        "figS3b": evidence.barriers[["transmission"]],
    }
    for name, dataset in curves.items():
        table = dataset.to_dataframe().to_csv(na_rep="nan", lineterminator="\n")
        write_text(folder / "data" / f"{name}.csv", table)
    claims = [
        {
            "claim": claim.name,
            "statement": f"{claim.statement} Criterion: {claim.criterion}",
            "measured": measured,
            "verdict": verdict,
        }
        for claim, measured, verdict in judgements
    ]
    write_text(folder / "claims.csv", csv_text(claims))
    write_text(folder / "report.html", render_report(folder, evidence, judgements, radiation))
    return {judgement.claim.name: judgement.verdict for judgement in judgements}
