from common.importing.command import ImportCommand
from contracts.switching.importers import GRID_ANSWERS


class Command(ImportCommand):
    help = "Record the grid's answers: request,supply_point,result [effective_on,answered_on,reading_group,reason]."
    importer = GRID_ANSWERS
