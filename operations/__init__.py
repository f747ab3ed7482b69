"""Running the system: daily work, verification, health, metrics and the demo."""
