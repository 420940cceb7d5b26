"""The benchmark of libspectral against other t-SNE programs."""
