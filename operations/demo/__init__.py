"""A plainly fictional retailer, loaded through the real importers and the real bill run."""
