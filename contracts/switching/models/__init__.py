from contracts.switching.models.grid_request import GridRequest

__all__ = ["GridRequest"]
