"""From a contract's period, usage and unit prices to a draft or a hold."""
