from common.importing.command import ImportCommand
from contracts.switching.importers import SWITCH_REQUESTS


class Command(ImportCommand):
    help = "Take in other retailers' requests: retailer,supply_point,customer_number,holder,address,wanted_on."
    importer = SWITCH_REQUESTS
