from common.importing.command import ImportCommand
from meters.importers import CALENDAR


class Command(ImportCommand):
    help = "Import reading dates: area, group, bill_month, reading_date."
    importer = CALENDAR
