"""What customers ask about their bills, answered with the engine that made them. Nothing here is ever billed."""
