"""The comparison of UMAP, `global_structure` and five dimensions with their targets."""
