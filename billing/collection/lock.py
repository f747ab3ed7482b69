from accounts.numbering import take_numbers


def lock_collection() -> None:
    """Make other collection work wait until this transaction ends, so that it sees what this one asked and booked."""
    take_numbers("collection", 0)
