"""The importers of all apps."""

from typing import Any

from common.hooks import hook_modules
from common.importing import Importer


def all_importers() -> dict[str, Importer]:
    return {importer.name: importer for module in hook_modules("importers") for importer in module.IMPORTERS}


def importers_for(user: Any) -> dict[str, Importer]:
    return {name: importer for name, importer in all_importers().items() if user.has_perm(importer.permission)}


def importers_seen_by(user: Any) -> dict[str, Importer]:
    """An auditor sees every kind of file, and may send none."""
    return all_importers() if user.has_perm("uploads.view_upload") else importers_for(user)
