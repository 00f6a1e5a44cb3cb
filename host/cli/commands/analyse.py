"""`wickwatch analyse`: film fringes, naphthalene sublimation, calorimetry and composition."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wickwatch.host.cli.columns import notes_on_stderr, with_log_options
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.source import tell
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.typed_numbers import typed_numbers

app = typer.Typer()
analyse = typer.Typer(help="Reduce film fringes, sublimation runs, calorimeter scans and compositions.")
app.add_typer(analyse, name="analyse")

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a figure: .png, .svg or .pdf.")]


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@analyse.command()
@with_log_options
def fringes(
    images: Annotated[
        list[Path], typer.Argument(metavar="IMAGE...", help="PNG, TIFF or PGM, or tables of grey values.")
    ],
    wavelength_nm: Annotated[float, _option("N", "The light's wavelength in air.")],
    reading: ReadOptions,
    um_per_pixel: Annotated[float | None, _option("N", "A pixel's size on the film.")] = None,
    index: Annotated[float | None, _option("N", "The liquid's refractive index.")] = None,
    fluid: Annotated[str | None, _option("NAME", "The liquid, in place of --index.")] = None,
    wall_index: Annotated[float, _option("N", "The wall's refractive index.")] = 1.46,
    scale_pct: Annotated[float, _option("PCT", "The 95 % uncertainty of a pixel's size.")] = 0.5,
    positions_mm: Annotated[
        str | None, _option("LIST", "Each image's place along the cell, separated by commas.")
    ] = None,
    temperature_c: Annotated[
        float | None, _option("N", "With --fluid and --positions-mm, gives the pressure gradient.")
    ] = None,
    what: Annotated[
        Literal["curvature", "profile"],
        typer.Option(help="One row an image, or its thickness at each pixel."),
    ] = "curvature",
    plot: Plot = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """A liquid film's thickness and curvature, from its fringes."""
    from wickwatch.host.analyse.film import analyse_fringes, index_of

    if index is None:
        if not fluid:
            raise InputError("the film's thickness needs its refractive index. Give --index or --fluid.")
        index = index_of(fluid)
    places = _positions(positions_mm, len(images)) if positions_mm else []
    if temperature_c is not None and not (fluid and places):
        raise InputError("the pressure gradient needs --fluid and --positions-mm too. Add them.")
    with notes_on_stderr():
        films = [
            analyse_fringes(
                image,
                wavelength_nm,
                um_per_pixel,
                index,
                wall_index=wall_index,
                scale_pct=scale_pct,
                reading=reading,
            )
            for image in images
        ]
    rows = [film.result for film in films]
    if places:
        rows = [{"position_mm": place} | row for place, row in zip(places, rows, strict=True)]
    if fluid and temperature_c is not None:
        from wickwatch.host.reduction.fits.curvature import pressure_gradient

        gradients = pressure_gradient(places, [row["curvature_per_m"] for row in rows], fluid, temperature_c)
        by_place = {row["position_mm"]: row for row in gradients}
        rows = [row | by_place[row["position_mm"]] for row in rows]
    _draw(plot, "fringes", films, rows)
    if what == "profile":
        emit([point for film in films for point in film.profile], format, output)
    else:
        shown = ["position_mm", "curvature_per_m", "pressure_gradient_pa_m", "flags", "extremes"]
        emit(rows, format, output, columns=["image", *shown, "max_thickness_nm", "direction_deg"])


@analyse.command()
@with_log_options
def sublimation(
    description: Annotated[Path, typer.Argument(metavar="RUN.toml", help="The channel and the run.")],
    reading: ReadOptions,
    weighings: Annotated[
        Path | None, typer.Argument(metavar="[WEIGHINGS]", help="Each segment's weights before and after.")
    ] = None,
    blank: Annotated[Path | None, _option("FILE", "The blank run's weighings, if they are apart.")] = None,
    before: Annotated[Path | None, _option("SCAN", "One segment's heights before the run.")] = None,
    after: Annotated[Path | None, _option("SCAN", "The same points after the run.")] = None,
    what: Annotated[
        Literal["segments", "points"], typer.Option(help="One row a segment, or one a scanned point.")
    ] = "segments",
    plot: Plot = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Sherwood numbers and friction, from naphthalene weighings and scans."""
    from wickwatch.host.analyse.sublimation import analyse_sublimation
    from wickwatch.host.export.readable import cell

    scans = (before, after) if before and after else None
    if not scans and (before or after or what == "points"):
        raise InputError("local values need two scans. Give both --before and --after.")
    with notes_on_stderr():
        result = analyse_sublimation(description, weighings, blank=blank, scans=scans, reading=reading)
    _draw(plot, "sublimation", result)
    if what == "points":
        emit(result.points, format, output)
        return
    shown = [
        "segment",
        "sh_ratio",
        "sh",
        "h_m_m_s",
        "flags",
        "scan_sh_ratio",
        "scan_difference_pct",
        "loss_mg",
    ]
    emit(result.segments, format, output, columns=shown)
    run = result.segments[0]
    whole = {"re": "Re", "mean_sh_ratio": "mean Sh/Sh0", "f_ratio": "f/f0"}
    tell(
        ", ".join(f"{text} = {cell(run, name)}" for name, text in whole.items() if run[name] is not None)
        + "."
    )


@analyse.command()
@with_log_options
def calorimetry(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Temperature and heat flow.")],
    reading: ReadOptions,
    rate: Annotated[
        float | None, _option("K_PER_MIN", "The scan's rate; needed if FILE has no times.")
    ] = None,
    mass_mg: Annotated[float | None, _option("N", "The sample's weight before the scan.")] = None,
    final_mass_mg: Annotated[float | None, _option("N", "Its weight after the scan.")] = None,
    exo: Annotated[
        Literal["up", "down"] | None,
        typer.Option(help="Which way exothermic peaks point, to name each kind."),
    ] = None,
    temperature: Annotated[str | None, _option("COL", "The temperature, if it is not found.")] = None,
    heat_flow: Annotated[str | None, _option("COL", "The heat flow, if it is not found.")] = None,
    unit: Annotated[
        str | None, _option("mW|W|W/g", "The heat flow's unit, whatever the header says.")
    ] = None,
    calibration_pct: Annotated[float, _option("PCT", "The 95 % uncertainty of the heat flow.")] = 2.0,
    plot: Plot = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """The onset, top and enthalpy of each peak in a calorimeter's scan."""
    from wickwatch.host.analyse.calorimetry import analyse_calorimetry
    from wickwatch.host.analyse.traces import read_trace

    with notes_on_stderr():
        trace = read_trace(file, temperature=temperature, heat_flow=heat_flow, unit=unit, reading=reading)
        result = analyse_calorimetry(
            trace,
            rate,
            mass_mg=mass_mg,
            final_mass_mg=final_mass_mg,
            exotherms=exo,
            calibration_pct=calibration_pct,
        )
    _draw(plot, "calorimetry", result)
    shown = ["leg", "onset_c", "peak_c", "enthalpy_j", "enthalpy_j_g", "flags", "kind", "weight_loss_pct"]
    emit(result.peaks, format, output, columns=[*shown, "water_enthalpy_j"])


@analyse.command()
@with_log_options
def composition(
    reading: ReadOptions,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Elements and their amounts.")] = None,
    basis: Annotated[
        Literal["ppm", "mass", "atomic"] | None,
        typer.Option("--from", help="What the amounts are, if their header does not say."),
    ] = None,
    column: Annotated[str | None, _option("COL", "The amounts, if there are several columns.")] = None,
    balance: Annotated[str | None, _option("FORMULA", "What the rest of the sample is, such as H2O.")] = None,
    hydrate: Annotated[str | None, _option("FORMULA", "In place of FILE: such as Na2SO4.10H2O.")] = None,
    water_ml: Annotated[float, _option("N", "The water that the hydrate is to release.")] = 1.0,
    density: Annotated[float | None, _option("G_PER_CM3", "The hydrate's density, for its volume.")] = None,
    plot: Plot = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Convert between ppm, mass and atomic per cent, or weigh out a salt hydrate."""
    from wickwatch.host.analyse.composition import convert_composition, hydrate_for_water, read_composition

    with notes_on_stderr():
        if file and not hydrate:
            table = read_composition(file, basis, column, reading, has_balance=bool(balance))
            rows = convert_composition(*table, balance)
        elif hydrate and not file:
            rows = [hydrate_for_water(hydrate, water_ml, density)]
        else:
            raise InputError("give either a table of amounts, or --hydrate FORMULA.")
    _draw(plot, "composition", rows)
    emit(rows, format, output)


def _positions(text: str, count: int) -> list[float]:
    if len(places := typed_numbers(text, "--positions-mm")) != count:
        raise InputError(f"--positions-mm needs {count} number(s), one for each image, such as 2,4.5,7.")
    return places


def _draw(path: Path | None, kind: str, *results: Any) -> None:
    if path:
        from wickwatch.host.analyse import figures

        figures.write_figure(path, figures.FIGURES[kind], *results)
