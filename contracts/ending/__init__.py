"""The end of a contract: at the customer's request, or by the retailer's termination."""
