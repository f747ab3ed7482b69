"""Setting credits against debts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date

from django.db.models import Q, Sum

from billing.ledger.late_interest import update_interest
from billing.ledger.models import Settlement, Transaction
from common.bulk import id_list

# Called inside the transaction with the ids of customers whose debts were settled or reopened, and the day.
LISTENERS: list[Callable[[set[int], date], None]] = []


class Settling:
    """Changes to settlements, worked out in memory so that only the net result is written, in a few queries.

    The caller holds the customers' lock.
    """

    def __init__(self) -> None:
        self._rows: dict[int, Transaction] = {}
        self._moves: Counter[tuple[int, int, bool]] = Counter()
        self._invoice_ids: set[int] = set()
        self._customer_ids: set[int] = set()

    def known(self, row: Transaction) -> Transaction:
        """The one copy of a row whose `remaining` is kept up to date here."""
        return self._rows.setdefault(row.pk, row)

    def _move(self, debt: Transaction, credit: Transaction, amount: int, pinned: bool) -> None:
        debt.remaining -= amount
        credit.remaining += amount
        self._moves[debt.pk, credit.pk, pinned] += amount

    def pair(self, one: Transaction, other: Transaction, *, pinned: bool = True) -> None:
        """Settle as much of a debt and a credit, given in either order, as both have left."""
        credit, debt = sorted([self.known(one), self.known(other)], key=lambda row: row.amount)
        amount = min(debt.remaining, -credit.remaining)
        if amount > 0:
            self._move(debt, credit, amount, pinned)

    def release(self, which: Q, *, at_most: int | None = None) -> list[tuple[Transaction, Transaction, int]]:
        """Take saved settlements back, and return the debt, the credit and the amount of each."""
        sums = Settlement.objects.filter(which).values_list("debt", "credit", "pinned").annotate(net=Sum("amount"))
        standing = list(sums.filter(net__gt=0).order_by("credit", "debt"))
        rows = Transaction.objects.in_bulk({pk for debt, credit, *_ in standing for pk in (debt, credit)})
        released = []
        for debt_id, credit_id, pinned, net in standing:
            debt, credit = self.known(rows[debt_id]), self.known(rows[credit_id])
            amount = net + min(0, self._moves[debt_id, credit_id, pinned])
            if at_most is not None:
                amount = min(amount, at_most)
                at_most -= amount
            if amount:
                self._move(debt, credit, -amount, pinned)
                released.append((debt, credit, amount))
        return released

    def release_later(self, customer_id: int, day: date) -> None:
        """Free the credits dated after `day`, so that they settle as if everything had been entered in date order."""
        self.release(Q(credit__customer=customer_id, credit__on__gt=day, pinned=False))

    def oldest_first(self, customer_ids: Collection[int]) -> None:
        """Set every open credit, in date order, against the debts in the order in which they arose."""
        in_credit = Transaction.objects.filter(customer__in=id_list(customer_ids), remaining__lt=0).values("customer")
        in_hand = {row.customer_id for row in self._rows.values()}
        for row in Transaction.objects.filter(Q(customer__in=in_credit) | Q(customer__in=in_hand)).exclude(remaining=0):
            self.known(row)
        accounts = defaultdict(list)
        for row in self._rows.values():
            if row.remaining:
                accounts[row.customer_id].append(row)
        for rows in accounts.values():
            debts = [row for row in rows if row.remaining > 0]
            for credit in sorted((row for row in rows if row.remaining < 0), key=lambda row: (row.on, row.pk)):
                # A debt that was billed only after the money came waits behind those that the payer knew of.
                for debt in sorted(debts, key=lambda row: (max(row.on, credit.on), row.arose_on, row.pk)):
                    self.pair(debt, credit, pinned=False)

    def save(self) -> None:
        moves = {key: amount for key, amount in self._moves.items() if amount}
        self._moves.clear()
        Settlement.objects.bulk_create(
            Settlement(debt_id=debt, credit_id=credit, pinned=pinned, amount=amount)
            for (debt, credit, pinned), amount in moves.items()
        )
        changed = [self._rows[pk] for pk in {pk for debt, credit, _ in moves for pk in (debt, credit)}]
        Transaction.objects.filter(pk__in=[row.pk for row in changed if not row.remaining]).update(remaining=0)
        Transaction.objects.bulk_update([row for row in changed if row.remaining], ["remaining"])
        self._invoice_ids.update(row.invoice_id for row in changed if row.invoice_id)
        self._customer_ids.update(row.customer_id for row in changed)
        self._rows.clear()

    def finish(self, customer_ids: Iterable[int], on: date) -> None:
        """Settle what can be settled, save, and bring late interest and arrears into line."""
        self.oldest_first(set(customer_ids))
        self.save()
        if self._customer_ids:
            update_interest(self._invoice_ids, on)
            for listener in LISTENERS:
                listener(self._customer_ids, on)
