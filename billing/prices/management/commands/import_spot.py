from billing.prices.importers import SPOT
from common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Import JEPX spot results as downloaded. The counts are days."
    importer = SPOT
