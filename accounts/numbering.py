"""Numbers without gaps."""

from accounts.models import Counter


def take_numbers(series: str, count: int = 1) -> range:
    """The next `count` numbers. The counter stays locked until the caller's transaction ends, or rolls back with it."""
    counter, _ = Counter.objects.select_for_update().get_or_create(name=series)
    first = counter.value + 1
    counter.value += count
    counter.save(update_fields=["value"])
    return range(first, first + count)
