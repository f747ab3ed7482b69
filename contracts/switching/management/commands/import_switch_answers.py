from common.importing.command import ImportCommand
from contracts.switching.importers import SWITCH_ANSWERS


class Command(ImportCommand):
    help = "Record old retailers' OK or NG: supply_point,result [attempt,meter_work,reason]."
    importer = SWITCH_ANSWERS
