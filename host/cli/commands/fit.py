"""`wickwatch fit`: a power law through reduced points."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.columns import with_log_options
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.plain_table import PlainTable
from wickwatch.host.cli.source import tell
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Row
    from wickwatch.host.reduction.fits.power_law import PowerLaw

app = typer.Typer()


@app.command()
@with_log_options
def fit(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of points, as from `reduce -o points.csv`."),
    ],
    reading: ReadOptions,
    response: Annotated[str, typer.Option(metavar="COL", help="The column to predict.")] = "h_ratio",
    factors: Annotated[
        str | None,
        typer.Option(
            metavar="COLS", help="From what, separated by commas. The default is Iqbal's six groups."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a parity plot: .png, .svg or .pdf.")
    ] = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Fit a power law to reduced points, with 95 % confidence intervals."""
    from wickwatch.host.reduction.fits.power_law import fit_power_law
    from wickwatch.host.reduction.pipes.correlation import EXPONENTS, describe_agreement

    names = list(dict.fromkeys(filter(None, map(str.strip, (factors or "").split(","))))) or list(EXPONENTS)
    if response in names:
        raise InputError(f"{response} is both the response and a factor. Take it out of --factors.")
    rows = [row for file in files for row in _rows(PlainTable(file, reading), response, names)]
    law = fit_power_law(rows, response, names)
    if plot:
        from wickwatch.host.report.figures.parity import write_parity_plot

        write_parity_plot(plot, law.measured, law.predicted, response, law.band95_pct)
    summary = {"points": len(law.measured), "r_squared": law.r_squared, "band95_pct": law.band95_pct}
    terms = [term | summary for term in _terms(law)]
    emit(terms, format, output, columns=["term", "value", "lowest", "highest"], about={"response": response})
    tell(
        f"{len(law.measured)} points; {law.left_out} flawed, empty or not positive are left out. "
        f"R² of the logarithms is {law.r_squared:.3f}, and 95 % lie within ±{law.band95_pct:.1f} %."
    )
    if law.constant:
        tell(f"The same at every point, and so part of the coefficient: {', '.join(law.constant)}.")
    for remark in describe_agreement(rows) if response == "h_ratio" else []:
        tell(remark)


def _rows(source: PlainTable, response: str, factors: list[str]) -> list["Row"]:
    columns = {response: source.numbers(response, "--response")}
    columns |= {name: source.numbers(name, "--factors") for name in factors}
    if source.table.find("h_ratio_error_pct"):
        columns["h_ratio_error_pct"] = source.numbers("h_ratio_error_pct", "the correlation")
    rows: list[Row] = [
        dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)
    ]
    for row, flags in zip(rows, source.cells("flags") or [], strict=False):
        row["flags"] = str(flags or "").replace(";", " ").split()
    return rows


def _terms(law: "PowerLaw") -> list["Row"]:
    lowest, highest = law.coefficient_interval
    return [{"term": "coefficient", "value": law.coefficient, "lowest": lowest, "highest": highest}] + [
        {
            "term": name,
            "value": law.exponents[name],
            "lowest": law.exponents[name] - u95,
            "highest": law.exponents[name] + u95,
        }
        for name, u95 in law.exponents_u95.items()
    ]
