"""The importers of all apps."""

from typing import Any

from common.hooks import hook_modules
from common.importing import Importer


def all_importers() -> dict[str, Importer]:
    return {importer.name: importer for module in hook_modules("importers") for importer in module.IMPORTERS}


def importers_for(user: Any) -> dict[str, Importer]:
    return {name: importer for name, importer in all_importers().items() if user.has_perm(importer.permission)}
