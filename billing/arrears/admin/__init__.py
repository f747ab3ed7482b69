from billing.arrears.admin import debtors, policy, proposals

__all__ = ["debtors", "policy", "proposals"]
