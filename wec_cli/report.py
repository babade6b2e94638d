"""`wec report`: rebuild a page, or set runs side by side."""

import os
from pathlib import Path
from typing import Annotated

import typer

from wec_cli.sweep import Site, print_findings
from wec_core.errors import InputError


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", help="The page; default: DIR/report.html, or comparison.html for many."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite that page.")] = False,
    site: Site = None,
) -> None:
    """Rebuild the page of a run or a sweep, or compare several on one page.

    Example: wec report runs/damper runs/mpc --out comparison.html
    """
    from wec_report.comparison_page import write_sweep_report
    from wec_report.folder import RunFolder
    from wec_report.run_page import write_run_report
    from wec_report.side_by_side import open_folder, write_side_by_side
    from wec_studies.sea_states import site_states

    first, *others = map(open_folder, folders)
    if out and out.is_dir():
        out /= "comparison.html" if others else "report.html"
    page = out or (Path("comparison.html") if others else first.report)
    check_output(page, force or not (out or others))
    states = site_states(str(site)) if site else None
    try:
        if others:
            print_findings(write_side_by_side(folders, page, states))
        elif not isinstance(first, RunFolder):
            print_findings(write_sweep_report(first, out, states))
        elif states:
            raise InputError("--site needs a sweep or several runs, to make a power matrix")
        else:
            write_run_report(first, page)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        names = ", ".join(map(str, folders))
        raise InputError(f"{names}: a file there is not as wec wrote it ({error!r})") from None
    print(f"Report: {page}")


def check_output(path: Path, force: bool) -> None:
    """Refuse, before any work is done, a file that cannot or may not be written."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path}: already exists; choose another name or add --force")
    if not os.access(path.parent, os.W_OK) or not path.parent.is_dir():
        raise InputError(f"{path.parent}: not a folder that can be written to")
