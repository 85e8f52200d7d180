"""PyPSA itself, which is optional, and its files."""

import logging
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forebay.errors import InputError
from forebay.exchange.csv_folder import check_folder
from forebay.exchange.differences import Differences
from forebay.files.atomic import replacing

Network = Any  # pypsa.Network
LEAST_VERSION = (1, 4)


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The module, kept from logging and from asking the internet for a newer release."""
    advice = "PyPSA 1.4 or later, an optional extra: pip install 'forebay[pypsa]'"
    try:
        import pypsa
    except ImportError:
        raise InputError(f"import and export need {advice}") from None
    if tuple(int(part) for part in pypsa.__version__.split(".")[:2]) < LEAST_VERSION:
        raise InputError(f"PyPSA {pypsa.__version__} is installed, but import and export need {advice}")
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(), pypsa.option_context("general.allow_network_requests", False):
            warnings.simplefilter("ignore")
            yield pypsa
    finally:
        logger.setLevel(level)


def read_network(source: Path, differences: Differences) -> Network:
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    with quiet_pypsa() as pypsa:
        network = pypsa.Network()
        if source.is_dir():
            check_folder(source, network, differences)
        try:
            (network.import_from_csv_folder if source.is_dir() else network.import_from_netcdf)(source)
            if not (network.has_scenarios or network.has_periods):
                network.calculate_dependent_values()
        except Exception as error:  # PyPSA passes on whatever pandas or netCDF raise
            form = "a CSV folder" if source.is_dir() else "a NetCDF file"
            cause = str(error).strip().partition("\n")[0]
            raise InputError(f"{source}: PyPSA cannot read it as {form}: {cause}") from None
    if network.c.buses.static.empty:
        raise InputError(f"{source}: it holds no buses, so it is no PyPSA network")
    return network


def write_network(network: Network, target: Path) -> None:
    with quiet_pypsa():
        if target.suffix.lower() == ".nc":
            with replacing(target) as scratch:
                network.export_to_netcdf(scratch)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
            network.export_to_csv_folder(Path(folder, "network"))
            if target.exists():
                target.rmdir()  # which only an empty one allows
            shutil.move(Path(folder, "network"), target)
