"""Each stage of a month, measured beside its baseline. Run `./run benchmark --help`."""
