from billing.collection.importers import PAYMENTS
from common.importing.command import ImportCommand


class Command(ImportCommand):
    help = (
        "Book payments from a Zengin 01, 03 or 91 file, a store or card settlement file, "
        "or a table customer_number,paid_on,amount,reference."
    )
    importer = PAYMENTS
