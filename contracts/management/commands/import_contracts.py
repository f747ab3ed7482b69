from common.importing.command import ImportCommand
from contracts.importers import CONTRACTS


class Command(ImportCommand):
    help = "Import an existing customer base, one contract a row. Sends no mail."
    importer = CONTRACTS
