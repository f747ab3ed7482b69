from common.importing.command import ImportCommand
from meters.importers import OUTAGES


class Command(ImportCommand):
    help = "Import outages: area or supply_point, from, to, cause, optional announced_on and note."
    importer = OUTAGES
