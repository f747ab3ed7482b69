import io
from datetime import date

from billing.collection import verify
from billing.collection.importers import PAYMENTS
from billing.collection.methods import choose_method, register_card, register_mandate
from billing.collection.models import Receipt
from billing.collection.outgoing import batch_file, make_batch
from common.importing import Report, run_import
from tests.collection.bank_files import result_of
from tests.factories import make_contract, make_customer
from tests.ledger.builders import owe

BEFORE, DUE, AFTER = date(2025, 8, 15), date(2025, 8, 27), date(2025, 9, 1)
NEXT_DUE = date(2025, 9, 29)
ACCOUNT = {
    "bank_code": "0005",
    "branch_code": "002",
    "account_kind": "1",
    "account_number": "7654321",
    "holder": "みほん たろう",
}


def owing(amount=5000, method="transfer", terms="chubu-2021", **details):
    """The contract of a customer who owes `amount` on DUE, and has what `method` needs."""
    customer = make_customer(**details)
    contract = make_contract(terms, "light-b" if terms == "tohoku-2021" else "b", customer=customer)
    if method == "debit":
        register_mandate(customer=customer, today=BEFORE, confirmed=True, **ACCOUNT)
    if method == "card":
        register_card(customer=customer, token=f"tok_{customer.number}", today=BEFORE)
    choose_method(customer=customer, method=method, today=BEFORE)
    if amount:
        owe(contract, amount, DUE)
    return contract


def load(content, today=AFTER, *, check=True):
    report = run_import(PAYMENTS, io.BytesIO(content), "file", Report(today=today))
    if check:
        assert list(verify.problems()) == []
    return report


def table(*rows):
    lines = ["customer_number,paid_on,amount,reference", *(",".join(map(str, row)) for row in rows)]
    return "\n".join(lines).encode()


def ask(method="debit", on=DUE, today=BEFORE, **options):
    return make_batch(method=method, collect_on=on, today=today, **options)


def answer(batch, codes=""):
    return result_of(batch_file(batch)[1], codes)


def queue():
    return list(Receipt.objects.filter(status="waiting").order_by("pk"))
