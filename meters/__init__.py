"""Supply points, the reading calendar, versioned usage, agreed usage and outages."""
