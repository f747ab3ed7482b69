from accounts.models import PaymentMethod
from billing.collection.management.outgoing import BatchCommand


class Command(BatchCommand):
    help = "Write the card agency's charge list for a day. Run again, it writes the same file."
    method = PaymentMethod.CARD
    needs = "card token"
