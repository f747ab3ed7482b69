from contracts.admin import contracts, letters, measures, plan_changes, revisions  # noqa: F401
