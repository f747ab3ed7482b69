from accounts.models import PaymentMethod
from billing.collection.management.outgoing import BatchCommand


class Command(BatchCommand):
    help = "Write the Zengin 91 direct debit request for a day. Run again, it writes the same file."
    method = PaymentMethod.DEBIT
    needs = "mandate in force"
