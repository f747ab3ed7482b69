from contracts.models.contract import Contract, EndReason, LevyReduction, PlanPeriod
from contracts.models.suspension import Suspension
from contracts.models.timeline import ContractEvent

__all__ = ["Contract", "ContractEvent", "EndReason", "LevyReduction", "PlanPeriod", "Suspension"]
