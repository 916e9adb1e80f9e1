"""The places that Gi* tests: features with values, or cells and areas with the events in them."""
