"""Supply contracts and their life: term, changes, suspension and ending."""
