"""The comparison of the search for neighbours with its targets."""
