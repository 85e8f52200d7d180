"""`forebay import` and `forebay export`."""

import argparse
import math
import shlex
from pathlib import Path
from typing import Any

OMISSIONS_HELP = "go on without what cannot be carried over; it is listed all the same"


def add_commands(subparsers: Any) -> None:
    """Each sets `handler`, which takes the parsed options and returns the exit status."""
    purpose = "turn a PyPSA network into a study"
    command = subparsers.add_parser("import", help=purpose, description=purpose)
    command.add_argument("network", type=Path, metavar="NETWORK", help="a NetCDF file or a CSV folder")
    command.add_argument("dir", type=Path, metavar="DIR", help="the folder to write study.yaml into")
    command.add_argument("--allow-omissions", action="store_true", help=OMISSIONS_HELP)
    command.add_argument(
        "--value-of-lost-load",
        type=_positive,
        metavar="COST",
        help="per MWh; default: so high that no load is shed, as in PyPSA",
    )
    command.set_defaults(handler=_import)

    purpose = "write a solved case as a PyPSA network"
    command = subparsers.add_parser("export", help=purpose, description=purpose)
    command.add_argument("folder", type=Path, metavar="RESULTS", help="such as results/default")
    command.add_argument("network", type=Path, metavar="NETWORK", help="a new .nc file, or a new CSV folder")
    command.add_argument("--case", metavar="NAME", help="needed where the study has several")
    command.add_argument("--allow-omissions", action="store_true", help=OMISSIONS_HELP)
    command.set_defaults(handler=_export)


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")


def _import(options: argparse.Namespace) -> int:
    from forebay.exchange.importing import import_network

    lines = import_network(options.network, options.dir, options.allow_omissions, options.value_of_lost_load)
    print(*lines, f"Then: forebay run {shlex.quote(str(options.dir / 'study.yaml'))}", sep="\n")
    return 0


def _export(options: argparse.Namespace) -> int:
    from forebay.exchange.exporting import export_case

    lines = export_case(options.folder, options.network, options.case, options.allow_omissions)
    print(*lines, f"Written: {options.network}", sep="\n")
    return 0
