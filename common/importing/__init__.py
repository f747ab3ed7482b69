"""What every importer shares, on the command line and by upload. An app lists `IMPORTERS` in its importers.py."""

from common.importing.importer import Importer, run_import
from common.importing.report import Rejection, Report

__all__ = ["Importer", "Rejection", "Report", "run_import"]
