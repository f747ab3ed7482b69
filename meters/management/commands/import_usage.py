from common.importing.command import ImportCommand
from meters.importers import USAGE


class Command(ImportCommand):
    help = "Import usage: grid XML or zip, a table of period totals, or a long or wide table of half-hours."
    importer = USAGE
