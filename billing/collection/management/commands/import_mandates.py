from billing.collection.importers import MANDATES
from common.importing.command import ImportCommand


class Command(ImportCommand):
    help = (
        "Register debit accounts that banks have confirmed, "
        "customer_number,bank_code,branch_code,account_kind,account_number,holder, or cards, customer_number,token."
    )
    importer = MANDATES
